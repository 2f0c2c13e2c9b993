# Repeat this sweep with `sppexp FILE`. Paths are relative to this file.
topology: nsfnet
algo: fir
wavelengths: 30
traffic: static
outages: random
outages.years: 50
seed: 1
replicas: 1
target_blocking: 0.01
out: ..
