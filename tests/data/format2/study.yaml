# Repeat this sweep with `sppexp FILE`. Paths are relative to this file.
topology: nsfnet22
algo: fir
wavelengths: 4
load: auto
requests: 1000
warmup: 20
seed: 1
replicas: 2
precision: 0.3
target_blocking: 0.1
out: .
