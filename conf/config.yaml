# The defaults. docs/reference.md explains each key.
defaults:
  - schema
  - _self_
  - topology: usnet
  - algo: cafes_opt
  - grid: fixed
  - traffic: uniform
  - outages: none

wavelengths: null # per link: 16, unless the topology file has a wavelengths column
load: 150 # Erlangs
cost: hops
tie_break: index
failure: span
conversion: full
bidirectional: false

requests: 100000 # counted, in each replica
warmup: 20 # mean holding times
replicas: 10
seed: 1
precision: null

audit: false
record: false
verify: false

target_blocking: 0.01
runner: auto
workers: null # all CPUs allowed
out: results
