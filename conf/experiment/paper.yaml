# @package _global_
# The study of Ou et al., on a network with traps and one without
hydra:
  sweeper:
    params:
      topology: nobel_eu,usnet
      algo: fir,fir_opt,cafes,cafes_opt
      load: range(50,300,25)
