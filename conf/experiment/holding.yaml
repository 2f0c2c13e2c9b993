# @package _global_
# Sensitivity to the distribution of holding times
hydra:
  sweeper:
    params:
      traffic.holding: exponential,deterministic,lognormal,pareto
      load: range(150,300,50)
