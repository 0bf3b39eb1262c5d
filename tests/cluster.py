"""A real SLURM on loopback, in a network namespace of its own."""

import os
import shutil
import socket
import subprocess
import time
from contextlib import ExitStack, contextmanager

PROGRAMS = ("munged", "slurmctld", "slurmd", "sbatch", "srun", "unshare", "nsenter", "ip")
CONFIG = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
AccountingStorageType=accounting_storage/none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0
MinJobAge=3600
NodeName={host} NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=main Nodes=ALL Default=YES State=UP
"""


def why_unavailable():
    if missing := [name for name in PROGRAMS if not shutil.which(name)]:
        return f"SLURM cannot be started without {', '.join(missing)}"
    return "" if os.geteuid() == 0 else "SLURM's daemons need root"


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.1)
    return outcome


@contextmanager
def cluster(folder):
    """Yields the prefix that runs a command beside the cluster."""
    for name in ("state", "spool", "bin"):
        (folder / name).mkdir(parents=True)
    conf, key = folder / "slurm.conf", folder / "munge.key"
    conf.write_text(CONFIG.format(host=socket.gethostname().split(".")[0], folder=folder))
    key.write_bytes(os.urandom(64))
    key.chmod(0o600)
    # Snakemake's job-step plugin drops SLURM_CONF before it calls srun.
    (folder / "bin/srun").write_text(
        f'#!/bin/sh\nSLURM_CONF={conf} exec {shutil.which("srun")} "$@"\n'
    )
    (folder / "bin/srun").chmod(0o755)

    with ExitStack() as stack, (folder / "daemons.log").open("w") as log:

        def start(*command):
            process = stack.enter_context(subprocess.Popen(command, stdout=log, stderr=log))
            stack.callback(process.terminate)
            return process

        network = f"ip link set lo up && ip addr add 127.0.0.2/8 dev lo && touch {folder}/up"
        holder = start("unshare", "--net", "sh", "-c", f"{network} && exec sleep 1200")
        wait_until((folder / "up").exists, 10)
        inside = ["nsenter", f"--net=/proc/{holder.pid}/ns/net", "env", f"SLURM_CONF={conf}"]
        inside.append(f"PATH={folder}/bin:{os.environ['PATH']}")
        files = [f"--{name}={folder}/munge.{name}" for name in ("socket", "pid-file", "seed-file")]
        start(*inside, "munged", "--foreground", "--force", f"--key-file={key}", *files)
        wait_until((folder / "munge.socket").exists, 10)
        start(*inside, "slurmctld", "-D")
        start(*inside, "slurmd", "-D")
        wait_until(lambda: "idle" in ask(inside, "sinfo"), 60)
        stack.callback(ask, inside, "scancel", "--partition=main")
        yield inside


def ask(inside, *command):
    return subprocess.run([*inside, *command], capture_output=True, text=True, check=False).stdout
