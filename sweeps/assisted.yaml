description: What an expert's labels of a few beats add, for our pipeline and for a paper's
grids:
  - pipeline=relative,zhang2014 labels=aami5 assist=none,clusters assist.beats=5,12,30,100
summary: assisted
