description: Every pipeline trained on DS1 and tested on the supraventricular database
grids:
  - >
    pipeline=albuquerque2016,delannoy2010,zhang2014,ye2012,yeh2010,relative,cnn labels=aami3
    split=ds1_ds2 test_dataset=svdb
