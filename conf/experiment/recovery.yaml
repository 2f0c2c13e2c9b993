# @package _global_
# What a limit on the recovery time costs in carried load; see docs/recovery.md
load: auto
requests: 20000
warmup: 8
replicas: 5
precision: 0.03
cases:
  - algo: dedicated
    scheme: path
  - algo: cafes
    scheme: path,link,segment
hydra:
  sweeper:
    params:
      recovery.limit_ms: 50,60,80,110,140,200
