#!/bin/sh
# Run a command beside a Slurm of three nodes:
#   unshare --net --mount three_node_slurm.sh STATE_FOLDER NODES_FOLDER COMMAND...
# It needs its own network and mounts, so it can neither reach nor overwrite a real cluster.
set -eu
dir=$1
nodes=$2
shift 2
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

# Each node has its own kernel cache and temporary folder, and one rounds its matrices otherwise.
cat >"$dir/prolog" <<PROLOG
#!/bin/sh
own="$nodes/\$SLURMD_NODENAME"
mkdir -p "\$own/tmp"
echo "export NUMBA_CACHE_DIR=\$own/cache"
echo "export TMPDIR=\$own/tmp"
[ "\$SLURMD_NODENAME" != n3 ] || echo "export OPENBLAS_CORETYPE=Nehalem"
PROLOG
chmod +x "$dir/prolog"

cat >/etc/slurm/slurm.conf <<CONF
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
NodeName=n1 NodeHostname=$host NodeAddr=127.0.0.1 Port=17001 CPUs=1 RealMemory=6000
NodeName=n2 NodeHostname=$host NodeAddr=127.0.0.1 Port=17002 CPUs=1 RealMemory=6000
NodeName=n3 NodeHostname=$host NodeAddr=127.0.0.1 Port=17003 CPUs=1 RealMemory=6000
PartitionName=main Nodes=n[1-3] Default=YES State=UP
SlurmdParameters=config_overrides
TaskProlog=$dir/prolog
SlurmUser=root
AuthType=auth/munge
# A job is started again only once its credential has expired.
AuthInfo=socket=$dir/munge.sock,cred_expire=40
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool/%n
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/%n.pid
SlurmctldLogFile=$dir/slurmctld.log
SlurmdLogFile=$dir/%n.log
JobCompType=jobcomp/filetxt
JobCompLoc=$dir/jobs.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
ReturnToService=1
# Under the 120 s from which the executor trusts squeue at its default pace.
MinJobAge=110
CONF

stop() {
    for daemon in n1 n2 n3 slurmctld munged; do
        pid=$(cat "$dir/$daemon.pid") && kill "$pid" && timeout 20 tail --pid="$pid" -f /dev/null
    done || true
}
trap stop EXIT
mungekey --create --keyfile="$dir/munge.key"
munged --force --key-file="$dir/munge.key" --socket="$dir/munge.sock" --seed-file="$dir/munge.seed" \
    --pid-file="$dir/munged.pid" --log-file="$dir/munged.log"
slurmctld
for node in n1 n2 n3; do
    slurmd -N $node
done
for _ in $(seq 30); do
    [ "$(sinfo --noheader --format=%t)" = idle ] && break
    sleep 1
done
"$@"
