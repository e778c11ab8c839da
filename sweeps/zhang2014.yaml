description: Zhang et al. 2014, Table 5; pairwise selection and the L1 and L2 baselines
grids:
  - pipeline=zhang2014
  - pipeline=zhang2014 selector=none classifier.penalty=l1,l2
