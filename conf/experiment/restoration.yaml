# @package _global_
# The price of sharing: what is restored after two failures
failure_samples: 20
hydra:
  sweeper:
    params:
      algo: cafes_opt,dedicated
      load: range(50,250,50)
