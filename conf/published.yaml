# The papers' own figures, in percent, for the runs that match their settings.
# `runs` is a grid, and each list has a figure for each of its runs, the last key changing fastest.
# A paper that used ecgpuwave is matched with either delineator.
Albuquerque et al. 2016:
  - table: Table 5
    runs: >
      distance=euclidean,chi_square,manhattan,canberra,squared_chi_square,bray_curtis
      feature=a,b,c,d,e,f
    accuracy:
      [80.68, 79.63, 81.25, 90.70, 86.54, 89.12,
       83.26, 88.80, 87.60, 89.12, 89.05, 85.28,
       77.57, 79.43, 84.46, 91.21, 86.47, 90.39,
       77.93, 80.51, 84.90, 90.88, 86.53, 86.60,
       76.14, 80.61, 82.63, 90.75, 86.62, 85.70,
       79.81, 87.69, 76.55, 88.90, 81.79, 78.41]
  - table: Table 11
    runs: classifier=svm,bayes feature=a,b,c,d,e,f
    accuracy:
      [88.21, 84.06, 89.82, 94.09, 87.06, 87.12,
       80.69, 79.52, 81.37, 90.95, 86.82, 89.14]
  - table: Table 8
    runs: >
      labels=aami3 distance=euclidean,chi_square,manhattan,canberra,squared_chi_square,bray_curtis
      feature=a,b,c,d,e,f
    accuracy:
      [81.00, 80.43, 81.41, 90.92, 86.81, 89.46,
       83.41, 88.89, 87.68, 89.13, 89.08, 85.35,
       77.82, 80.18, 84.61, 91.42, 86.80, 90.78,
       78.29, 81.21, 85.18, 91.07, 86.84, 86.87,
       76.43, 81.46, 82.84, 90.94, 86.90, 85.94,
       80.20, 88.48, 76.88, 88.92, 82.11, 78.73]
de Lannoy et al. 2010:
  - table: Table 3
    runs: pipeline=delannoy2010 classifier.C=null,0.001
    bcr: 83.55
    se_N: 80.00
    se_S: 88.07
    se_V: 78.53
    se_F: 87.63
  - table: Table 3
    runs: >
      pipeline=delannoy2010
      feature.sets=[rr,norm_rr],[hos],[rr,norm_rr,seg,norm_seg,morph,hbf,hos]
    bcr: [80.87, 76.94, 63.36]
  - table: Table 4
    runs: pipeline=delannoy2010 classifier.weighted=false
    bcr: 46.7
Zhang et al. 2014:
  - table: Table 5
    runs: pipeline=zhang2014 selector.search=coarse,full,table
    gmean_se: 86.66
    accuracy: 88.34
  - table: Table 5's summary
    runs: pipeline=zhang2014 selector=none classifier.penalty=l1,l2
    gmean_se: [73.63, 73.11]
    accuracy: [86.66, 86.91]
  - table: Table 7
    runs: pipeline=zhang2014 split=random_records
    gmean_se: 85.18
    accuracy: 87.17
  - table: Table 7
    runs: pipeline=zhang2014 split=random_records selector=none classifier.penalty=l1,l2
    gmean_se: [74.99, 75.66]
    accuracy: [85.92, 85.84]
Ye et al. 2012:
  - table: Section IV-A
    runs: pipeline=ye2012 labels=mit16 split=class_oriented
    accuracy: 99.32
    accuracy_A: 98.72
    accuracy_B: 98.60
  - table: Table IV
    runs: pipeline=ye2012 labels=mit16 split=class_oriented fusion=reject
    accuracy: 99.71
    rejected: 2.39
  - table: Section IV-A
    runs: >
      pipeline=ye2012 labels=mit16 split=class_oriented feature.columns=['sample_*']
      feature.projection.independent=null,14
    accuracy: [95.32, 98.46]
  - table: Section IV-A
    runs: >
      pipeline=ye2012 labels=mit16 split=class_oriented feature.columns=['sample_*']
      feature.projection.wavelet=null feature.projection.principal=null
    accuracy: 94.25
  - table: Section IV-C
    runs: pipeline=ye2012 labels=mit16 split=class_oriented beats=jitter fusion=product,reject
    accuracy: [99.01, 99.28]
  - table: Table VI
    runs: pipeline=ye2012 split=ds1_ds2,leave_one_record_out
    accuracy: [86.4, 88.2]
    se_S: [60.8, 56.4]
    ppv_S: [52.3, 55.2]
    se_V: [81.5, 84.7]
    ppv_V: [63.1, 60.3]
Yeh et al. 2010:
  - table: Tables 13 and 11
    runs: pipeline=yeh2010 classifier=mahalanobis,fuzzy
    accuracy: [93.57, 93.17]
    se_NORM: [98.28, 97.41]
    se_LBBB: [90.35, 88.94]
    se_RBBB: [86.97, 87.36]
    se_VPC: [92.19, 96.17]
    se_APC: [94.86, 97.89]
  - table: Table 12
    runs: pipeline=yeh2010 classifier=fuzzy feature.columns=[qrs_dur,qtp_int,area_rst]
    se_NORM: 65.84
    se_LBBB: 51.93
    se_RBBB: 52.20
    se_VPC: 43.89
    se_APC: 54.02
