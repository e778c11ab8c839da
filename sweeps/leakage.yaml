description: What mixing patients adds to a score; each pipeline under both protocols
grids:
  - >
    pipeline=albuquerque2016,delannoy2010,zhang2014,ye2012,yeh2010,relative,cnn labels=aami4
    split=ds1_ds2,class_oriented split.paced=false
summary: leakage
