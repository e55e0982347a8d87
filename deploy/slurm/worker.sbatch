#!/usr/bin/env bash
#SBATCH --job-name=slotfarm-worker
#SBATCH --requeue
# Argument: FOLDER. Submit more at any time. Cancelled or preempted, a worker hands its work back.
set -euo pipefail
exec "${SLOTFARM:-slotfarm}" worker --access "$1/farm.access" --idle-timeout 10m
