description: Zhang et al. 2014, Table 7; ten random divisions, with paired t-tests
grids:
  - pipeline=zhang2014 split=random_records
  - pipeline=zhang2014 split=random_records selector=none classifier.penalty=l1,l2
summary: paired_t_tests
