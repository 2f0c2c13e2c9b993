# @package _global_
# The KSP-FF benchmarks of DeepRMSA, Reward-RMSA and GCN-RMSA; see docs/flexible-grid.md
defaults:
  - override /grid: flex
  - override /algo: unprotected
grid:
  slots: 100
algo:
  k: 5
cost: km
cases:
  - topology: nsfnet22
    load: 105.79,115.41,125.03,134.64,144.26,171.74
  - topology: cost239
    topology.km_scale: 2
    load: 252.8,268.6,284.4,300.2,316,412.18
