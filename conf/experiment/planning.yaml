# @package _global_
# How many wavelengths each span needs, without protection, with shared and with dedicated
defaults:
  - override /topology: nsfnet
  - override /traffic: static
wavelengths: by_span
hydra:
  sweeper:
    params:
      algo: unprotected,cafes_opt,dedicated
      traffic.scale: 1,2,3,4
