# Repeat this sweep with `sppexp FILE`. Paths are relative to this file.
topology: nsfnet22
algo: custom
load: 150
algo.target: '../spread.py:route'
requests: 200
warmup: 20
seed: 1
replicas: 2
algo.params.alpha: 2
target_blocking: 0.01
out: ..
