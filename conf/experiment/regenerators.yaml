# @package _global_
# The load that a number of regenerators carries, if backups share them or not; see
# docs/regenerators.md
defaults:
  - override /topology: nsfnet22
  - override /grid: flex
grid:
  formats: ${conf:experiment/short_reach.csv}
regenerators:
  sites: auto
load: auto
requests: 10000
warmup: 8
replicas: 5
precision: 0.04
hydra:
  sweeper:
    params:
      algo: dedicated,cafes
      regenerators.count: 10,20,30,40,60,80
