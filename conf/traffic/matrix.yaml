# Poisson arrivals, with pairs weighted by a file
name: matrix
path: null
holding: exponential
