# @package _global_
# How near is near-optimal? Each request is also solved exactly
audit: true
hydra:
  sweeper:
    params:
      topology: nobel_eu,usnet
      algo: fir,cafes_opt
      load: range(100,300,50)
