# @package _global_
# One lightpath for each pair of nodes, beside dedicated protection
defaults:
  - override /traffic: static
wavelengths: 160
hydra:
  sweeper:
    params:
      algo: fir,cafes_opt,exact
