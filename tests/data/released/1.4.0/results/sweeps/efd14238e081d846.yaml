# Repeat this sweep with `sppexp FILE`. Paths are relative to this file.
topology: nsfnet
algo: fir
wavelengths: 4
load: 24
topology.add: [none, "6-9:900"]
requests: 2000
warmup: 10
seed: 1
replicas: 5
target_blocking: 0.01
out: ..
