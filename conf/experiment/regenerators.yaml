# @package _global_
# The load that a number of regenerators carries, if backups share them or not; see
# docs/regenerators.md
defaults:
  - override /topology: nsfnet22
  - override /grid: flex
grid:
  formats: gsnr
regenerators:
  sites: auto
line:
  margin_db: 6
traffic:
  rates: {100: 0.5, 200: 0.3, 400: 0.2}
load: auto
requests: 10000
warmup: 8
replicas: 5
precision: 0.05
hydra:
  sweeper:
    params:
      algo: dedicated,cafes
      regenerators.count: 5,10,20,40,80
