"""A private Slurm with two nodes, on this machine. It needs root and a network namespace.

The nodes are known by name alone. Each has its own network, host name and /etc/hosts, in which its
own name is 127.0.1.1, as on Debian.
"""

import os
import secrets
import socket
import subprocess
from pathlib import Path

from processes import Family, wait_for

CONFIG = """
ClusterName=test
SlurmctldHost={host}(10.77.0.1)
MaxArraySize=50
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
NodeName=n1 Port=17001 CPUs=2
NodeName=n2 Port=17002 CPUs=2
PartitionName=short Nodes=n1,n2 Default=YES State=UP
"""


ADDRESSES = {"n1": "10.77.0.11", "n2": "10.77.0.12"}


def run(command):
    subprocess.run(command.split(), check=True)


def hosts_file(folder, own):
    lines = [f"{'127.0.1.1' if name == own else at} {name}" for name, at in ADDRESSES.items()]
    path = folder / f"hosts-{own}"
    path.write_text(
        "\n".join(["127.0.0.1 localhost", f"10.77.0.1 {socket.gethostname()}", *lines, ""])
    )
    return path


def start_node(stack, folder, name, environment):
    """Its daemon starts once its end of the cable has arrived."""
    script = f"""
        hostname {name} && mount --bind {hosts_file(folder, name)} /etc/hosts
        touch {folder}/{name}.ready
        until ip link show eth0 >/dev/null 2>&1; do sleep 0.05; done
        ip addr add {ADDRESSES[name]}/24 dev eth0 && ip link set eth0 up && ip link set lo up
        exec slurmd -D -N {name}
    """
    command = ["unshare", "--net", "--uts", "--mount", "sh", "-ec", script]
    node = stack.enter_context(Family(command, environment))
    wait_for((folder / f"{name}.ready").exists, 20)
    run(f"ip link add to-{name} type veth peer name eth0 netns {node.process.pid}")
    stack.callback(subprocess.run, ["ip", "link", "del", f"to-{name}"])
    run(f"ip link set to-{name} master switch up")
    return node


def start_slurm(stack, folder: Path):
    """Returns the environment in which sbatch finds it, and the nodes by name."""
    run("ip link add switch type bridge")
    stack.callback(run, "ip link del switch")
    run("ip addr add 10.77.0.1/24 dev switch")
    run("ip link set switch up")
    run(f"mount --bind {hosts_file(folder, 'login')} /etc/hosts")
    stack.callback(run, "umount /etc/hosts")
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
    stack.enter_context(Family(["slurmctld", "-D"], environment))
    nodes = {name: start_node(stack, folder, name, environment) for name in ADDRESSES}

    def idle_nodes():
        command = ["sinfo", "-h", "-t", "idle", "-o", "%D %t"]
        return subprocess.run(
            command, env=os.environ | environment, capture_output=True, text=True
        ).stdout

    wait_for(lambda: idle_nodes().strip() == "2 idle", 60)
    return environment, nodes
