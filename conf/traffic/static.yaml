# @package _global_
# All demands at once: from traffic.path, else the topology file, else one for each pair
traffic:
  name: static
  path: null
  scale: 1
load: null
requests: null
warmup: null
