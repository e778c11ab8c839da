# 19: statistics of db2 bands (Güler and Übeyli 2005)
_target_: components.features.Guler2005
filtered: false
