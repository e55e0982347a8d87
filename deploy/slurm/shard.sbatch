#!/usr/bin/env bash
#SBATCH --job-name=slotfarm-shard
#SBATCH --requeue
# Arguments: SWEEP FOLDER SHARDS.
set -euo pipefail
exec "${SLOTFARM:-slotfarm}" run "$1" --db "$2/shard-$SLURM_ARRAY_TASK_ID.db" --shard "$SLURM_ARRAY_TASK_ID/$3"
