# ecgpuwave's .pu0 and .pu1 files beside each record
_target_: components.delineators.EcgpuwaveFiles
