#!/bin/bash
# One shard of `balmod sweep` for each task of a job array:
#
#   sbatch --array=1-16 --cpus-per-task=8 slurm/sweep.sbatch DIR SWEEP-OPTIONS...
#   balmod merge DIR -o DIR
#
# DIR must be on a file system that all nodes share. Set BALMOD if balmod is not on the PATH.
# A task that is cancelled or runs out of time keeps its work: submit the same line again.
# To submit only some tasks again, give the number of shards: SHARDS=16 sbatch --array=3,7 ...
#
#SBATCH --job-name=balmod
#SBATCH --output=balmod-%A-%a.log
#SBATCH --requeue
#SBATCH --signal=B:INT@60
set -euo pipefail

if [[ $# -lt 2 || -z ${SLURM_ARRAY_TASK_ID:-} ]]; then
    echo "usage: sbatch --array=1-N sweep.sbatch DIR SWEEP-OPTIONS..." >&2
    exit 2
fi
if [[ ${SLURM_ARRAY_TASK_MIN:-1} -eq 0 ]]; then
    echo "shards count from 1: use --array=1-N" >&2
    exit 2
fi
folder=$1
shift

# `exec` lets the interrupt that comes before the time limit reach balmod, which then saves.
exec "${BALMOD:-balmod}" sweep "$@" \
    --shard "$SLURM_ARRAY_TASK_ID/${SHARDS:-${SLURM_ARRAY_TASK_MAX:?}}" \
    --threads "${SLURM_CPUS_PER_TASK:-1}" \
    --output="$folder"
