# A Ray cluster that is already running
_target_: hydra_plugins.harness_ray_launcher.RayLauncher
address: auto # $RAY_ADDRESS, or else the cluster on this machine
cpus_per_job: 1
