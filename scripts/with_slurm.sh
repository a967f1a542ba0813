#!/usr/bin/env bash
# Runs a command beside a one-node Slurm from Debian's packages, and stops that again.
set -euo pipefail

if (($# == 0)) || [[ $1 == -h || $1 == --help ]]; then
  echo "Usage: scripts/with_slurm.sh COMMAND [ARGUMENTS]"
  echo "Starts a one-node Slurm on a loopback of its own, runs the command, and stops it. Needs root."
  exit
fi

# Slurm listens on every address, so it gets a network that has only the loopback.
if [[ -z ${PACKMAP_OWN_NETWORK-} ]]; then
  PACKMAP_OWN_NETWORK=1 exec unshare --net --uts "$0" "$@"
fi
ip link set lo up
# The resolver gives no IPv4 address unless there is one besides 127.0.0.1.
ip address add 127.0.0.2/8 dev lo
hostname localhost

state=$(mktemp -d)
daemons=()
trap 'kill "${daemons[@]}" 2>/dev/null || true; wait; rm -rf "$state"' EXIT
chmod 755 "$state"
(umask 077 && head -c 128 /dev/urandom >"$state/key")
export SLURM_CONF=$state/slurm.conf
cat >"$SLURM_CONF" <<TEXT
ClusterName=packmap
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge
StateSaveLocation=$state/state
SlurmdSpoolDir=$state/spool
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MaxArraySize=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=all Nodes=ALL Default=YES
TEXT

munged --foreground --force --socket "$state/munge" --key-file "$state/key" \
  --pid-file "$state/munge.pid" --seed-file "$state/seed" &>"$state/munged.log" &
daemons+=($!)
for _ in {1..50}; do [[ -S $state/munge ]] || sleep 0.1; done
for daemon in slurmctld slurmd; do
  "$daemon" -D &>"$state/$daemon.log" &
  daemons+=($!)
done
for _ in {1..60}; do
  [[ $(sinfo --noheader --format %t 2>/dev/null) == idle ]] && { "$@"; exit; }
  sleep 0.5
done
echo "Slurm did not start:" >&2
tail "$state"/*.log >&2
exit 1
