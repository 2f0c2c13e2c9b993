# @package _global_
# Every built-in router but the exact one
hydra:
  sweeper:
    params:
      algo: fir,cafes_opt,balanced,ksp,dedicated,unprotected
      load: range(100,300,50)
