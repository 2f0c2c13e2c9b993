# @package _global_
# What protection against each kind of failure costs
hydra:
  sweeper:
    params:
      failure: link,span,node
      load: range(100,300,50)
