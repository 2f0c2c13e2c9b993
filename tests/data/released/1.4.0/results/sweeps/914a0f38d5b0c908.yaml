# Repeat this sweep with `sppexp FILE`. Paths are relative to this file.
topology: nsfnet
algo: fir
wavelengths: by_fibre
traffic: static
traffic.years: 1
traffic.growth: 1
prices: example
planner.effort: 0.02
bidirectional: true
seed: 1
replicas: 1
target_blocking: 0.01
out: ..
