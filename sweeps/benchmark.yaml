description: Every pipeline trained on DS1, and ranked over DS2 and the supraventricular database
grids:
  - >
    pipeline=albuquerque2016,delannoy2010,zhang2014,ye2012,yeh2010,relative,cnn labels=aami5
    split=ds1_ds2 test_dataset=none,svdb
summary: rank
