# @package _global_
# What a network costs as its traffic grows, without protection, with shared and with dedicated
defaults:
  - override /topology: nsfnet
  - override /traffic: static
bidirectional: true
wavelengths: by_fibre
prices: {name: example}
hydra:
  sweeper:
    params:
      algo: unprotected,cafes_opt,dedicated
      traffic.scale: 2,4,6,8
