# NORM, LBBB, RBBB, VPC and APC (Yeh et al. 2010)
_target_: components.labels.LabelScheme
classes: {NORM: N, LBBB: L, RBBB: R, VPC: V, APC: A}
