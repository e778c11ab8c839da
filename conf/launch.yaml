# What Hydra's launcher sees. Each job carries one composed and checked run in `plan`.
defaults:
  - _self_
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

plan: null

hydra:
  output_subdir: null
  job:
    name: harness
    chdir: false
