description: Albuquerque et al. 2016 in full; OPF, SVM and Bayes, with five and three classes
grids:
  - >
    labels=aami5,aami3 feature=a,b,c,d,e,f classifier=opf,svm,bayes
    distance=manhattan,euclidean,chi_square,canberra,squared_chi_square,bray_curtis
