description: The five papers' pipelines, a network and ours, on the same split and classes
grids:
  - pipeline=albuquerque2016,delannoy2010,zhang2014,ye2012,yeh2010,relative,cnn labels=aami5 split=ds1_ds2
  - pipeline=albuquerque2016 scaler=robust labels=aami5 split=ds1_ds2 # without its handicap
  - classifier=majority labels=aami5 split=ds1_ds2
