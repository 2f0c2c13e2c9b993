# Cuts and repairs at exponential times
name: random
