# Repeat this sweep with `sppexp FILE`. Paths are relative to this file.
topology: nsfnet22
algo: alternate
load: 30
grid: flex
grid.slots: 40
conversion: none
outages: random
outages.cuts: 30
requests: 200
warmup: 20
seed: 1
replicas: 2
record: true
target_blocking: 0.01
out: ..
