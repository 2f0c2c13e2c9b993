# Poisson arrivals, with pairs weighted by the topology file's demands
name: demands
holding: exponential
