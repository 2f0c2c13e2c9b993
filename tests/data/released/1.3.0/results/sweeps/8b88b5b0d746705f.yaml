# Repeat this sweep with `sppexp FILE`. Paths are relative to this file.
topology: sndlib/polska
algo: fir
load: 30
failure: [span, srlg]
disaster.radius: 60
disjoint: maximal
failure_samples: 3
requests: 1500
warmup: 10
seed: 1
replicas: 3
target_blocking: 0.01
out: ..
