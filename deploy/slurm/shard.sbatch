#!/usr/bin/env bash
#SBATCH --job-name=slotfarm-shard
#SBATCH --requeue
#SBATCH --signal=B:USR1@60
# Arguments: SWEEP FOLDER SHARDS.
set -euo pipefail
folder=$2 store=$2/shard-$SLURM_ARRAY_TASK_ID.db

# Near its time limit the job goes back into the queue, unless several limits have brought nothing.
requeue_unless_stalled() {
    local limits=${SLOTFARM_STALLED_LIMITS:-5} log=$folder/progress-$SLURM_JOB_ID.log
    "${SLOTFARM:-slotfarm}" status --db "$store" --format json |
        grep -E '^  "(done|checkpoint_seconds)"' | xargs >>"$log"
    if [[ $(tail -n "$((limits + 1))" "$log" | uniq -c | awk 'END { print $1 }') -gt $limits ]]; then
        echo "not requeued: no progress through $limits time limits" >&2
    else
        scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
    fi
}

trap 'requeue_unless_stalled || true' USR1
trap 'kill $! 2>/dev/null || true' TERM
"${SLOTFARM:-slotfarm}" run "$1" --db "$store" --shard "$SLURM_ARRAY_TASK_ID/$3" &
# A trap ends a wait early. The last wait gives the program's exit code.
while kill -0 $! 2>/dev/null; do wait $! || true; done
wait $!
