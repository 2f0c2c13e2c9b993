# Two-step routing that backtracks k times
name: cafes
k: 1
