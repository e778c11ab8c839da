description: Yeh et al. 2010, Tables 11 to 13; then the same on records not trained on
grids:
  - >
    pipeline=yeh2010 split=resubstitution,ds1_ds2 classifier=mahalanobis,fuzzy plots=[roc,ranges]
    feature.columns=[qrs_dur,qtp_int,area_rst],[qrs_dur,qtp_int,ratio_rr,area_rst],[qrs_dur,qtp_int,ratio_rr,area_rst,h_qr]
  - >
    pipeline=yeh2010 split=resubstitution,ds1_ds2 classifier=mahalanobis,fuzzy plots=[roc,ranges]
    selector=range_overlaps
summary: roc_curves
