description: de Lannoy et al. 2010, Table 3; every subset of seven feature groups
grids:
  - pipeline=delannoy2010 feature.sets=subsets(rr,norm_rr,seg,norm_seg,morph,hbf,hos)
