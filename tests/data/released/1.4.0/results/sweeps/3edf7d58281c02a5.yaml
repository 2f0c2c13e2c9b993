# Repeat this sweep with `sppexp FILE`. Paths are relative to this file.
topology: nsfnet
algo: fir
load: 30
outages: random
outages.cuts: 20
outages.reroute: true
outages.reprovision: true
requests: 2000
warmup: 10
seed: 1
replicas: 3
target_blocking: 0.01
out: ..
