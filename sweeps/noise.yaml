description: Every pipeline on DS2 with ever more noise, finding its own beats
grids:
  - >
    pipeline=albuquerque2016,delannoy2010,zhang2014,ye2012,yeh2010,relative,cnn labels=aami5
    split=ds1_ds2 beats=multilead noise=none,em noise.snr_db=24,12,6,0
summary: noise
