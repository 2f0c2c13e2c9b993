# @package _global_
# The study's side claims on k
defaults:
  - override /algo: cafes
hydra:
  sweeper:
    params:
      topology: nobel_eu,usnet
      algo.k: 0,2,3
      load: range(50,300,25)
