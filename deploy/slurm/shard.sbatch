#!/usr/bin/env bash
#SBATCH --job-name=slotfarm-shard
#SBATCH --requeue
#SBATCH --signal=B:USR1@60
# Arguments: SWEEP FOLDER SHARDS.
set -euo pipefail
# Near its time limit the job goes back into the queue. Slurm then stops it with SIGTERM.
trap 'scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"' USR1
trap 'kill $! 2>/dev/null || true' TERM
"${SLOTFARM:-slotfarm}" run "$1" --db "$2/shard-$SLURM_ARRAY_TASK_ID.db" --shard "$SLURM_ARRAY_TASK_ID/$3" &
# A trap ends a wait early. The last wait gives the program's exit code.
while kill -0 $! 2>/dev/null; do wait $! || true; done
wait $!
