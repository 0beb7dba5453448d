"""Two machines, each a network namespace of our own, and a link between them that can be cut."""

import os
import signal
import subprocess
from contextlib import ExitStack, contextmanager, suppress

from tests.support.system import require, unavailable, wait_until

_DROP = "table inet cut { chain in { type filter hook input priority 0; iif wire drop; }; }"
_HOLD = ("sh", "-c", "echo ready; exec cat")


class Machine:
    def __init__(self, address, holder, stack):
        self.address, self.pid, self._stack = address, holder.pid, stack
        self.enter = ["nsenter", f"--target={self.pid}", "-U", "-n", "--preserve-credentials"]

    def run(self, *command):
        subprocess.run([*self.enter, *map(str, command)], check=True, timeout=60)

    def start(self, log, *command, **options):
        """The program runs in the folder of `log`, until the test ends."""
        with log.open("w") as output:
            options |= {"stdout": output, "stderr": output, "start_new_session": True}
            process = subprocess.Popen([*self.enter, *map(str, command)], cwd=log.parent, **options)
        self._stack.callback(_stop, process)
        return Program(process, log)


def _stop(process):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


class Program:
    def __init__(self, process, log):
        self.process, self._log = process, log

    @property
    def log(self):
        return self._log.read_text()

    def says(self, text, times=1, patience=90):
        try:
            wait_until(lambda: self.log.count(text) >= times, patience)
        except AssertionError:
            raise AssertionError(f"{text!r} is not in:\n{self.log}") from None


class Network:
    def __init__(self, stack):
        def machine(address, *command):
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            holder = stack.enter_context(subprocess.Popen([*command, *_HOLD], **pipes))
            if not holder.stdout.readline():
                unavailable("this machine cannot make a network namespace")
            return Machine(address, holder, stack)

        self._ip, self._nft = require("ip"), require("nft")
        self.server = machine("192.0.2.1", require("unshare"), "--map-root-user", "--net")
        self.laptop = machine("192.0.2.2", *self.server.enter, "unshare", "--net")
        peer = ("peer", "name", "wire", "netns", self.laptop.pid)
        self.server.run(self._ip, "link", "add", "wire", "type", "veth", *peer)
        for each in (self.server, self.laptop):
            each.run(self._ip, "address", "add", f"{each.address}/24", "dev", "wire")
            for device in ("lo", "wire"):
                each.run(self._ip, "link", "set", device, "up")

    @contextmanager
    def cut(self):
        """Every packet between the two machines is lost, and neither is told."""
        for each in (self.server, self.laptop):
            each.run(self._nft, _DROP)
        yield
        for each in (self.server, self.laptop):
            each.run(self._nft, "delete table inet cut")


@contextmanager
def two_machines():
    with ExitStack() as stack:
        yield Network(stack)
