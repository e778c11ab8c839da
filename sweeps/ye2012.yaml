description: Ye et al. 2012; both evaluations, the jitter test and the ablation
grids:
  - pipeline=ye2012 labels=mit16 split=class_oriented fusion=product,reject
  - pipeline=ye2012
  - pipeline=ye2012 labels=mit16 split=class_oriented beats=jitter fusion=product,reject
  - > # without RR: wavelets alone, then with ICA
    pipeline=ye2012 labels=mit16 split=class_oriented feature.columns=['sample_*']
    feature.projection.independent=null,14
  - > # ICA alone
    pipeline=ye2012 labels=mit16 split=class_oriented feature.columns=['sample_*']
    feature.projection.wavelet=null feature.projection.principal=null
