description: Albuquerque et al. 2016, Table 5; OPF with six distances on six feature sets
grids:
  - feature=a,b,c,d,e,f distance=manhattan,euclidean,chi_square,canberra,squared_chi_square,bray_curtis
