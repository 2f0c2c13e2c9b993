# @package _global_
# The paper's routers on 320 slots with 100 to 400 Gb/s; see analysis/README.md
defaults:
  - override /grid: flex
traffic:
  rates: {100: 0.5, 200: 0.3, 400: 0.2}
requests: 20000
warmup: 10
cases:
  - topology: nobel_eu
    load: range(50,130,20)
  - topology: usnet
    load: range(60,140,20)
hydra:
  sweeper:
    params:
      algo: alternate,fir,fir_opt,cafes,cafes_opt,balanced
