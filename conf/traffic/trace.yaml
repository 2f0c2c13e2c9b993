# @package _global_
# The requests of a file, once and in order
traffic:
  name: trace
  path: null
load: null
requests: null # all
warmup: 0
replicas: 1
