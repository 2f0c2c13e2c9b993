"""A private Slurm with two nodes, on this machine. It needs root and a network namespace."""

import os
import secrets
import socket
import subprocess
from pathlib import Path

from processes import Family, wait_for

CONFIG = """
ClusterName=test
SlurmctldHost={host}(10.77.0.1)
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=1,batch_sched_delay=0
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool-%n
SlurmctldPidFile={folder}/ctld.pid
SlurmdPidFile={folder}/%n.pid
NodeName=n1 NodeHostname={host} NodeAddr=10.77.0.1 Port=17001 CPUs=2
NodeName=n2 NodeHostname={host} NodeAddr=10.77.0.2 Port=17002 CPUs=2
PartitionName=short Nodes=n1,n2 Default=YES State=UP
"""


def start_slurm(stack, folder: Path):
    """Returns the environment in which sbatch finds it."""
    for command in (
        "link add spp0 type veth peer name spp1",
        "addr add 10.77.0.1/24 dev spp0",
        "addr add 10.77.0.2/24 dev spp1",
        "link set spp0 up",
        "link set spp1 up",
    ):
        subprocess.run(["ip", *command.split()], check=True)
    stack.callback(subprocess.run, ["ip", "link", "del", "spp0"])
    (folder / "slurm.conf").write_text(
        CONFIG.format(host=socket.gethostname().split(".")[0], folder=folder)
    )
    (folder / "munge.key").write_bytes(secrets.token_bytes(128))
    (folder / "munge.key").chmod(0o600)
    environment = {"SLURM_CONF": str(folder / "slurm.conf")}
    files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed", "log")]
    stack.enter_context(
        Family(["munged", "-F", "--force", f"--socket={folder}/munge.socket", *files])
    )
    wait_for((folder / "munge.socket").exists, 20)
    for daemon in (["slurmctld"], ["slurmd", "-N", "n1"], ["slurmd", "-N", "n2"]):
        stack.enter_context(Family([*daemon, "-D"], environment))

    def idle_nodes():
        command = ["sinfo", "-h", "-t", "idle", "-o", "%D %t"]
        return subprocess.run(
            command, env=os.environ | environment, capture_output=True, text=True
        ).stdout

    wait_for(lambda: idle_nodes().strip() == "2 idle", 60)
    return environment
