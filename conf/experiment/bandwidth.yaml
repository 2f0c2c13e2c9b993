# @package _global_
# Bandwidth-guaranteed (MPLS) requests of three sizes
wavelengths: 48
traffic:
  bandwidth: {1: 0.6, 4: 0.3, 12: 0.1}
hydra:
  sweeper:
    params:
      algo: fir,cafes_opt,balanced
      load: range(100,250,50)
