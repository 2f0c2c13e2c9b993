# Poisson arrivals, with all ordered pairs equally likely
name: uniform
holding: exponential
