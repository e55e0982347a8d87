#!/usr/bin/env bash
#SBATCH --job-name=slotfarm-worker
#SBATCH --requeue
#SBATCH --signal=B:USR1@60
# Arguments: FOLDER, [more flags, such as --allow PROGRAM].
# Submit more at any time. Cancelled or preempted, a worker hands its work back.
set -euo pipefail
idle_seconds=${SLOTFARM_IDLE_SECONDS:-600}
folder=$1
# An array's own number would requeue all its tasks.
job=${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}

requeue_while_the_sweep_lasts() {
    local coordinator
    coordinator=$(cat "$folder/coordinator.job" 2>/dev/null) || return 0
    if [[ -n $(squeue --noheader --jobs="$coordinator" 2>/dev/null) ]]; then scontrol requeue "$job"; fi
}

trap 'requeue_while_the_sweep_lasts || true' USR1
trap 'kill $! 2>/dev/null || true' TERM
"${SLOTFARM:-slotfarm}" worker --access "$folder/farm.access" --idle-timeout "$idle_seconds" "${@:2}" &
# A trap ends a wait early. The last wait gives the program's exit code.
while kill -0 $! 2>/dev/null; do wait $! || true; done
wait $! && exit
status=$?
# It gave up on a coordinator that is back in the queue. A refusal would have come sooner.
if ((status == 1 && SECONDS >= idle_seconds)); then requeue_while_the_sweep_lasts; fi
exit "$status"
