#!/usr/bin/env bash
# Run a command beside a one-node Slurm that listens on loopback only, and stop Slurm afterwards:
#   workflow/scripts/with_local_slurm.sh snakemake --profile workflow/profiles/slurm
# It needs root and Debian's slurm-wlm and munge. It leaves the system's own Slurm and key alone.
set -euo pipefail
PATH="$PATH:/usr/sbin"

refuse() {
    echo "$1" >&2
    exit 1
}

[ $# -gt 0 ] || refuse "usage: $0 COMMAND..."
[ "$(id -u)" = 0 ] || refuse "slurmd has to run as root"
for tool in munged mungekey slurmctld slurmd; do
    command -v "$tool" >/dev/null || refuse "$tool is missing: apt-get install slurm-wlm munge"
done
# Slurm binds to the address of the host's name.
node=$(hostname -s)
read -r address _ < <(getent ahostsv4 "$(hostname)")
[[ $address == 127.* ]] || refuse "the name $node stands for $address, which is not loopback"

state=$(mktemp -d /tmp/cosmoloop-slurm.XXXXXX)
chmod 755 "$state"
export SLURM_CONF="$state/slurm.conf"
daemons=()

stop() {
    timeout 10 scancel --partition=local 2>/dev/null || true
    [ ${#daemons[@]} = 0 ] || kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf "$state"
}
trap stop EXIT

port=${SLURM_TEST_PORT:-16817}
cat >"$SLURM_CONF" <<CONF
ClusterName=cosmoloop
SlurmctldHost=$node($address)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$state/munge.socket
SlurmUser=root
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherFrequency=1
JobAcctGatherParams=OverMemoryKill
MinJobAge=3600
NodeName=$node NodeAddr=$address CPUs=$(env -u OMP_NUM_THREADS nproc) RealMemory=$(awk '/MemTotal/ {print int($2 / 1024)}' /proc/meminfo)
PartitionName=local Nodes=$node Default=YES
CONF

start() {
    "$@" >"$state/$1.log" 2>&1 &
    daemons+=($!)
}

await() {
    for _ in $(seq 60); do
        "$@" && return
        sleep 0.5
    done
    tail "$state"/*.log >&2
    refuse "Slurm did not start"
}

node_is_idle() { [ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ]; }

mkdir "$state/controller" "$state/node" "$state/bin"

# Snakemake's executor drops SLURM_CONF before it calls srun, which would then look for another Slurm.
printf '#!/bin/sh\nSLURM_CONF=%s exec %s "$@"\n' "$SLURM_CONF" "$(command -v srun)" >"$state/bin/srun"
chmod +x "$state/bin/srun"
PATH="$state/bin:$PATH"

mungekey --create --keyfile="$state/munge.key"
start munged --foreground --socket="$state/munge.socket" --key-file="$state/munge.key" \
    --pid-file="$state/munged.pid" --seed-file="$state/munge.seed"
await test -S "$state/munge.socket"
start slurmctld -D
start slurmd -D -N "$node"
await node_is_idle

"$@"
