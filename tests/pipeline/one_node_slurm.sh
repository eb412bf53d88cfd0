#!/bin/sh
# Run a command beside a one-node Slurm:  unshare --net --mount one_node_slurm.sh DIR COMMAND...
# It needs its own network and mounts, so it can neither reach nor overwrite a real cluster.
set -eu
dir=$1
shift
if [ "$(ip -oneline link | grep -c 'state UP')" != 0 ] ||
    [ "$(readlink /proc/self/ns/mnt)" = "$(readlink "/proc/$PPID/ns/mnt")" ]; then
    echo "run this under: unshare --net --mount" >&2
    exit 1
fi
ip link set lo up
ip address add 127.0.0.2/8 dev lo # Slurm's address look-up fails with only 127.0.0.1

# The executor drops SLURM_CONF before its inner srun, so the file must be in the usual place.
mount -t tmpfs tmpfs /etc/slurm
mkdir -p "$dir/state" "$dir/spool"
host=$(hostname -s)
cat >/etc/slurm/slurm.conf <<CONF
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=main Nodes=$host Default=YES State=UP
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$dir/munge.sock
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd.pid
SlurmctldLogFile=$dir/slurmctld.log
SlurmdLogFile=$dir/slurmd.log
JobCompType=jobcomp/filetxt
JobCompLoc=$dir/jobs.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
ReturnToService=2
# Under the 120 s from which the executor trusts squeue at its default pace.
MinJobAge=110
CONF

stop() {
    for daemon in slurmd slurmctld munged; do
        pid=$(cat "$dir/$daemon.pid") && kill "$pid" && timeout 20 tail --pid="$pid" -f /dev/null
    done || true
}
trap stop EXIT
mungekey --create --keyfile="$dir/munge.key"
munged --force --key-file="$dir/munge.key" --socket="$dir/munge.sock" --seed-file="$dir/munge.seed" \
    --pid-file="$dir/munged.pid" --log-file="$dir/munged.log"
slurmctld
slurmd
for _ in $(seq 30); do
    [ "$(sinfo --noheader --format=%t)" = idle ] && break
    sleep 1
done
"$@"
