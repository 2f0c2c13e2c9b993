# @package _global_
# What each kind of protection takes in channels, and gives in availability
defaults:
  - override /outages: random
cases:
  - algo: unprotected,dedicated
    outages.reroute: false,true
  - algo: cafes_opt
    outages.reroute: false,true
    outages.reprovision: false,true
hydra:
  sweeper:
    params:
      load: 30,60,90
