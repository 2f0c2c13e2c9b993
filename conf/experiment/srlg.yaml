# @package _global_
# Spans that share a duct fail together
srlg: ${conf:experiment/usnet_ducts.csv}
hydra:
  sweeper:
    params:
      failure: span,srlg
      load: range(100,300,50)
