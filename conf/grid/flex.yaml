# @package _global_
# Windows of slots, for requests with a bit rate
grid:
  name: flex
conversion: none
