#!/bin/bash
#SBATCH --job-name=sppexp
#SBATCH --array=0-9
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=1
#
# Each task runs its share of a sweep's replicas, and all write to one `out`.
#     sbatch jobs/array.sbatch 'load=range(50,300,25)' algo=cafes_opt,fir -m
# To repeat single tasks, give the full count: SHARDS=10 sbatch --array=3,7 ...

set -euo pipefail
exec "${PYTHON:-python}" -m sppexp "$@" "shard=$SLURM_ARRAY_TASK_ID/${SHARDS:-$SLURM_ARRAY_TASK_COUNT}"
