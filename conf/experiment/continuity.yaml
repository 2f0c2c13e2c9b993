# @package _global_
# Full, sparse and no wavelength conversion
hydra:
  sweeper:
    params:
      conversion: 'full,[5,8,10,11,15,16],none'
      load: range(100,250,50)
