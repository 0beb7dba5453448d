"""Every kind of connection, through a network that drops all packets. They share one cut."""

import os
import re
import shlex
import sys
import time
from pathlib import Path
from random import Random

import trustme

from tests.support.arena import QUICK_BOT, Arena
from tests.support.command import BLOTTLESHIPS, exported
from tests.support.docs import code_blocks
from tests.support.network import two_machines
from tests.support.settings import write
from tests.support.submissions import shell_bot
from tests.support.system import require, wait_until

TOURNAMENT = """\
[bots.local]
command = "../local.sh"
[bots.ada]
{ada}
[tournaments.open]
games = 3
move_time = "10m"
start_time = "10m"
{more}
"""
# Before its first shot, it thinks until the file `go` exists.
THINKER = shell_bot("Ada", 0).replace(
    "fire*)", "fire*) touch thinking; until [ -e ../go ]; do sleep 0.1; done;"
)
LISTENING_BOT = """\
import os, socket, time
from blottlebots import listener, samples

class Thinker(samples.load("hunter")):
    def shoot(self):
        open("thinking", "w").close()
        while not os.path.exists("../go"):
            time.sleep(0.1)
        return super().shoot()

listener.serve(socket.create_server(("0.0.0.0", 7001)), Thinker)
"""
# Logs in to a host, and then says nothing.
QUIET_CLIENT = """\
import socket, time
line = socket.create_connection(("192.0.2.1", 4242))
line.sendall(b"\\x01\\x00\\x03ada")
print("answered", line.recv(1), flush=True)
time.sleep(300)
"""


# The arena stops hearing anything, in the middle of an upload.
STALL = """table inet stall { chain in {
    type filter hook input priority 0; tcp dport 8000 quota over 100 kbytes drop; }; }"""


def arena_with_tls(folder, address):
    write(folder / "mine" / "bot.c", QUICK_BOT.decode())
    (folder / "mine" / "book.bin").write_bytes(Random(1).randbytes(1 << 20))
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    authority.issue_cert(address).private_key_and_cert_chain_pem.write_to_path(folder / "cert.pem")
    arena = Arena(folder, "[tournaments.term]\nformat = 'arena'\ntls_certificate = 'cert.pem'")
    arena.invite("ada")
    return arena


def test_a_cut_is_noticed_and_said_and_everything_comes_back(tmp_path):
    write(tmp_path / "local.sh", shell_bot("Local", 9), executable=True)
    write(tmp_path / "ada.sh", THINKER, executable=True)
    with two_machines() as network:
        server, laptop = network.server, network.laptop

        def start(machine, name, *arguments):
            (folder := tmp_path / name).mkdir(exist_ok=True)
            return machine.start(folder / f"{arguments[0]}.log", *BLOTTLESHIPS, *arguments)

        def run(name, ada, more=""):
            settings = 'sandbox = "off"\n' + TOURNAMENT.format(ada=ada, more=more)
            write(tmp_path / name / "tournaments.toml", settings)
            return start(server, name, "run", "--workers", 1)

        def connect(name, port):
            address = f"{server.address}:{port}"
            return start(laptop, name, "connect", address, "--token", "t", "--", "../ada.sh")

        manager = run("in", 'token = "t"', 'listen = "0.0.0.0:7000"\nwait = "10m"')
        thinker = connect("in", 7000)
        write(tmp_path / "out" / "bot.py", LISTENING_BOT)
        listening = laptop.start(tmp_path / "out" / "bot.log", sys.executable, "bot.py")
        caller = run("out", f'connect = "{laptop.address}:7001"')
        host = start(server, "host", "host", "battleship-plus", "--bind", "0.0.0.0")
        arena = arena_with_tls(tmp_path / "arena", server.address)
        site = start(server, "arena", "arena", "--bind", "0.0.0.0", "--workers", 1)
        host.says("Listening")
        laptop.start(tmp_path / "client.log", sys.executable, "-c", QUIET_CLIENT).says("answered")
        site.says(" is at ")
        wait_until(lambda: len(list(tmp_path.glob("*/thinking"))) == 2)

        with network.cut():
            time.sleep(3)
        server.run(require("nft"), STALL)
        url, token = f"https://{server.address}:8000", arena.tokens["ada"]
        submit = start(laptop, "arena", "submit", url, "mine", "--token", token, "--ca", "ca.pem")
        # This takes seconds, so the other connections have recovered from the short cut.
        submit.says("Still sending")
        with network.cut():
            assert "network" not in thinker.log + listening.log + host.log
            # The replies are now sent, and never acknowledged.
            (tmp_path / "go").touch()
            for program in (thinker, listening, host):
                program.says("network was down", patience=60)
            thinker.says("Waiting for the manager")
            submit.says("Trying again")
            server.run(require("nft"), "delete table inet stall")
        for program in (thinker, manager, caller, submit):
            assert program.process.wait(120) == 0, program.log
    for name, program in (("in", manager), ("out", caller)):
        assert "ada: The bot lost its network link" in program.log
        [match] = exported(tmp_path / name)["matches"]
        faults = [[f["reason"] for f in g["faults"] if f["bot"] == "ada"] for g in match["games"]]
        assert faults == [["crash"], [], []]


def test_the_documented_cluster_outlasts_a_cut(tmp_path):
    """The scheduler is alone on its machine, so the worker and the coordinator are both cut off."""
    env = os.environ | {
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
        "XDG_CACHE_HOME": str(tmp_path / "cache"),
        # Only so that the worker gives up sooner.
        "DASK_DISTRIBUTED__COMM__TIMEOUTS__TCP": "11s",
    }
    slow = shell_bot("Ada", 0).replace("hello*)", f"hello*) sleep 0.5; pwd >> {tmp_path}/places;")
    write(tmp_path / "ada" / "bot", slow, executable=True)
    bots = "".join(f'[bots.{key}]\ncommand = "./bot"\ndirectory = "ada"\n' for key in "ab")
    write(tmp_path / "tournaments.toml", f'sandbox = "off"\n{bots}[tournaments.t]\nrounds = 999')
    [(_, commands)] = code_blocks("docs/organizers/cluster.md")
    with two_machines() as network:

        def start(machine, name, command):
            command = command.replace("tcp://127.0.0.1", f"tcp://{network.server.address}")
            command = re.sub(r"--host \S+", f"--host {machine.address}", command)
            return machine.start(tmp_path / f"{name}.log", *shlex.split(command), env=env)

        def plays(where):
            write(tmp_path / "places", "")
            wait_until(lambda: str(tmp_path / where) in (tmp_path / "places").read_text(), 120)

        scheduler, worker, run = commands.splitlines()
        start(network.server, "scheduler", scheduler).says("Scheduler at")
        worker, run = start(network.laptop, "worker", worker), start(network.laptop, "run", run)
        plays("cache")
        with network.cut():
            run.says("Cannot reach the Dask scheduler")
            worker.says("End worker")
            plays("ada")
        run.says("Connected again")
        worker.says("Registered to", times=2)
        plays("cache")
        assert run.process.poll() is None and "fault" not in run.log, run.log
