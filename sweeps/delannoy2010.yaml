description: de Lannoy et al. 2010, Table 4, with a discriminant and an RBF kernel beside it
grids:
  - pipeline=delannoy2010 classifier.weighted=true,false
  - pipeline=delannoy2010 classifier=lda
  - pipeline=delannoy2010 classifier=svm classifier.weighted=true classifier.criterion=bcr classifier.C_grid=[0.1,1,10]
