#!/usr/bin/env bash
#SBATCH --job-name=slotfarm-merge
#SBATCH --requeue
# Arguments: FOLDER SHARDS.
set -euo pipefail
stores=()
for shard in $(seq "$2"); do stores+=("$1/shard-$shard.db"); done
exec "${SLOTFARM:-slotfarm}" merge --db "$1/all.db" "${stores[@]}"
