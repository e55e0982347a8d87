#!/usr/bin/env bash
#SBATCH --job-name=slotfarm-coordinator
#SBATCH --cpus-per-task=2
#SBATCH --requeue
#SBATCH --signal=B:USR1@60
# Arguments: SWEEP FOLDER [more flags]. Requeued, on any node, it resumes and rewrites the access file.
set -euo pipefail
# Near its time limit the job goes back into the queue. Slurm then stops it with SIGTERM.
trap 'scontrol requeue "$SLURM_JOB_ID"' USR1
trap 'kill $! 2>/dev/null || true' TERM
echo "$SLURM_JOB_ID" >"$2/coordinator.job"
"${SLOTFARM:-slotfarm}" coordinator "$1" --db "$2/farm.db" --access "$2/farm.access" \
    --listen "${SLOTFARM_LISTEN:-0.0.0.0:0}" --linger 10s "${@:3}" &
# A trap ends a wait early. The last wait gives the program's exit code.
while kill -0 $! 2>/dev/null; do wait $! || true; done
wait $!
