# Repeat this sweep with `sppexp FILE`. Paths are relative to this file.
topology: nsfnet
algo: fir
wavelengths: 4
load: 12
traffic.profile: [1, 2, 1]
requests: 2000
warmup: 10
seed: 1
replicas: 3
target_blocking: 0.01
out: ..
