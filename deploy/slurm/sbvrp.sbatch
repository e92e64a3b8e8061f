#!/usr/bin/env bash
# A run or a sweep on Slurm: the master on the first node, and a worker on every node.
#
#     sbatch --nodes=4 --time=25 sbvrp.sbatch master my-day --time 20m
#     sbatch --nodes=4 --time=8:00:00 sbvrp.sbatch sweep plan.toml --out results
#
# The program and --out (default runs/slurm-JOBID) must be on a file system that all nodes see. SBVRP names the
# program if it isn't on the PATH. A requeued job goes on where it was.
#SBATCH --job-name=sbvrp
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --no-kill
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

if [[ ${1:-} != master && ${1:-} != sweep ]]; then
  echo "usage: sbatch [SLURM OPTIONS] sbvrp.sbatch master INSTANCE | sweep PLAN [OPTIONS]" >&2
  exit 2
fi
sbvrp=${SBVRP:-sbvrp}
out='' previous=''
for argument; do
  [[ $previous == --out ]] && out=$argument
  [[ $argument == --out=* ]] && out=${argument#--out=}
  previous=$argument
done
if [[ -z $out ]]; then
  out=runs/slurm-$SLURM_JOB_ID
  set -- "$@" --out "$out"
fi
[[ $1 == master ]] && set -- "$@" --restartable

# The workers wait for the access file. One that fails doesn't take the others with it.
# shellcheck disable=SC2016 # Each node fills in its own name and processor count.
srun --kill-on-bad-exit=0 --wait=0 --no-kill --cpu-bind=none \
  sh -c 'exec "$0" worker --access "$1" --threads "$SLURM_CPUS_ON_NODE" --name "$SLURMD_NODENAME"' \
  "$sbvrp" "$out/access.json" &

# As the batch step itself, the master gets Slurm's signals, and its exit code is the job's. When it ends, Slurm ends
# whatever is left of the job.
exec "$sbvrp" "$@" --listen "${SBVRP_LISTEN:-0.0.0.0:0}"
