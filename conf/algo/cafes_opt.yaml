# CAFES, then OPT
name: cafes_opt
k: 1
