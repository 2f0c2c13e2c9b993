#!/bin/bash
#SBATCH --job-name=sppexp
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=1
#SBATCH --no-kill
#
# Starts one private Ray cluster across the allocation, runs the sweep on it and stops it.
#     sbatch --cpus-per-task=32 jobs/cluster.sbatch 'load=range(50,300,25)' algo=cafes_opt,fir -m

set -euo pipefail
exec "${PYTHON:-python}" -m sppexp allocation "$@"
