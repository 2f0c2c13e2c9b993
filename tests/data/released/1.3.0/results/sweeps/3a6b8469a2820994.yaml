# Repeat this sweep with `sppexp FILE`. Paths are relative to this file.
topology: nsfnet
algo: fir
wavelengths: auto
load: 12
requests: 1500
warmup: 10
seed: 1
replicas: 3
target_blocking: 0.05
out: ..
