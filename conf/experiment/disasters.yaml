# @package _global_
# What a disaster costs, if the backups guard against it or not; see docs/disasters.md
defaults:
  - override /topology: germany50
disaster:
  radius: 50
disjoint: maximal
failure_samples: 50
requests: 20000
hydra:
  sweeper:
    params:
      failure: span,srlg
      load: 80,120,160,220,280
