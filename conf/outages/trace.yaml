# The cuts and repairs of a file
name: trace
path: null
