description: Ye et al. 2012, Table VI; 44 folds of one record each
grids:
  - pipeline=ye2012 split=leave_one_record_out
