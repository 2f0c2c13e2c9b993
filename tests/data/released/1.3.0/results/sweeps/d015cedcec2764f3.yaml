# Repeat this sweep with `sppexp FILE`. Paths are relative to this file.
topology: nsfnet
algo: fir
wavelengths: by_span
traffic: static
planner.effort: 0.1
seed: 1
replicas: 1
target_blocking: 0.01
out: ..
