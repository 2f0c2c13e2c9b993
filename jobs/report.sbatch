#!/bin/bash
#SBATCH --job-name=sppexp-report
#SBATCH --ntasks=1
#
# Builds the report when an array job has ended, and fails if replicas failed or are missing.
#     sbatch --dependency=afterany:JOB_ID jobs/report.sbatch results

set -euo pipefail
"${PYTHON:-python}" -m sppexp report "$@"
exec "${PYTHON:-python}" -m sppexp status --check "$1"
