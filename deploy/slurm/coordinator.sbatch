#!/usr/bin/env bash
#SBATCH --job-name=slotfarm-coordinator
#SBATCH --cpus-per-task=2
#SBATCH --requeue
#SBATCH --signal=B:USR1@60
# Arguments: SWEEP or --stay, FOLDER, [more flags].
# Requeued, on any node, it resumes and rewrites the access file.
set -euo pipefail
folder=$2

# Near its time limit the job goes back into the queue, unless several limits have brought nothing.
requeue_unless_stalled() {
    local limits=${SLOTFARM_STALLED_LIMITS:-5} log=$folder/progress-$SLURM_JOB_ID.log
    for command in sweeps status; do "${SLOTFARM:-slotfarm}" "$command" --db "$folder/farm.db" --format json; done |
        grep -oE '"(done|checkpoint_seconds)": ?[0-9.]+' | xargs >>"$log"
    if [[ $(tail -n "$((limits + 1))" "$log" | uniq -c | awk 'END { print $1 }') -gt $limits ]]; then
        echo "not requeued: no progress through $limits time limits" >&2
    else
        scontrol requeue "$SLURM_JOB_ID"
    fi
}

trap 'requeue_unless_stalled || true' USR1
trap 'kill $! 2>/dev/null || true' TERM
echo "$SLURM_JOB_ID" >"$folder/coordinator.job"
"${SLOTFARM:-slotfarm}" coordinator "$1" --db "$folder/farm.db" --access "$folder/farm.access" \
    --listen "${SLOTFARM_LISTEN:-0.0.0.0:0}" --linger 10s ${SLOTFARM_WEB:+"--web=$SLOTFARM_WEB"} "${@:3}" &
# A trap ends a wait early. The last wait gives the program's exit code.
while kill -0 $! 2>/dev/null; do wait $! || true; done
wait $!
