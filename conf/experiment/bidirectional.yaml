# @package _global_
# One-way against two-way lightpaths
hydra:
  sweeper:
    params:
      bidirectional: false,true
      load: range(60,220,40)
