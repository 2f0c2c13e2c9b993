# Repeat this sweep with `sppexp FILE`. Paths are relative to this file.
topology: nsfnet22
algo: alternate
load: 30
grid: flex
grid.formats: ../../../short_reach.csv
regenerators.sites: auto
regenerators.count: 12
requests: 200
warmup: 10
seed: 1
replicas: 2
record: true
target_blocking: 0.01
out: ..
