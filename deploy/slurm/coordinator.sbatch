#!/usr/bin/env bash
#SBATCH --job-name=slotfarm-coordinator
#SBATCH --cpus-per-task=2
#SBATCH --requeue
# Arguments: SWEEP FOLDER. Requeued on another node, it resumes and rewrites the access file.
set -euo pipefail
exec "${SLOTFARM:-slotfarm}" coordinator "$1" --db "$2/farm.db" --access "$2/farm.access" \
    --listen "${SLOTFARM_LISTEN:-0.0.0.0:0}" --linger 10s
