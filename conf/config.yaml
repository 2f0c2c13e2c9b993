# The defaults. docs/reference.md explains each key. `make derived` writes this file.
defaults:
  - schema
  - _self_
  - topology: usnet
  - algo: cafes_opt
  - grid: fixed
  - traffic: uniform
  - outages: none

wavelengths: null
load: 150
cost: hops
tie_break: index
fibre_channels: null
failure: span
srlg: null
disjoint: strict
conversion: full
bidirectional: false
scheme: path
audit: false
audit_budget: null
failure_samples: null
requests: 100000
warmup: 20
seed: 1
replicas: null
rare: false
estimator: auto
precision: null
max_replicas: null
record: false
verify: false
target_blocking: 0.01
baseline: null
runner: auto
workers: null
shard: null
out: results
