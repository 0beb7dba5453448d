"""The keeper: a small process that is the parent of one bot at a time.

It drains the bot's stderr, watches its memory, adopts its orphans, and kills them all when the bot
ends. Its control socket closes however the manager dies, so not even `kill -9` leaves a bot behind.

For each bot it receives a job with two descriptors, then a grace period, and answers with how the
bot ended. It is started often, so it uses only modules that load quickly.
"""

import ctypes
import errno
import marshal
import os
import resource
import select
import signal
import socket
import sys
import time

from blottleships.frames import HEADER, frame, missing
from blottleships.sandbox import process_tree

STDERR_TAIL = 2048
BUILD_OUTPUT_TAIL = 1 << 20
MAX_PROCESSES = 256

_WATCH_INTERVAL = 0.05
_KILL_PATIENCE = 10.0
_SHORTAGES = (errno.EAGAIN, errno.ENOMEM, errno.EMFILE, errno.ENFILE)
_PR_SET_PDEATHSIG = 1
_PR_SET_CHILD_SUBREAPER = 36
_prctl = getattr(ctypes.CDLL(None), "prctl", lambda *_: 0)


class _Child:
    """One bot and everything that it starts."""

    def __init__(self, memory: int, tail: int, echo: str | None) -> None:
        self.memory, self.tail, self.echo = memory, tail, echo
        self.pid = 0
        self.stderr: int | None = None
        self.output = b""
        self.status: int | None = None
        self.cause = "exit"
        self.over = False

    def start(self, command: list[str], folder: str, env: dict[str, str], pipes: list[int]) -> None:
        """With no `pipes`, input is empty and stdout joins stderr."""
        self.stderr, stderr = os.pipe()
        os.set_blocking(self.stderr, False)
        failure, report = os.pipe()
        try:
            self.pid = os.fork()
            if self.pid == 0:
                standard = pipes or [os.open(os.devnull, os.O_RDONLY), stderr]
                _execute(command, folder, env, [*standard, stderr], report)
        except OSError as error:
            os.write(report, marshal.dumps((error.errno, error.strerror)))
        for descriptor in (*pipes, stderr, report):
            os.close(descriptor)
        if failed := os.read(failure, 4096):
            number, why = marshal.loads(failed)
            self.output = why.encode(errors="replace")
            self.cause = "shortage" if number in _SHORTAGES else "unstartable"
            self.over = True
        os.close(failure)

    def drain(self) -> bool:
        if self.stderr is None:
            return False
        try:
            data = os.read(self.stderr, 1 << 16)
        except BlockingIOError:
            return False
        if not data:
            os.close(self.stderr)
            self.stderr = None
        elif self.echo is not None:
            _echo(self.echo, data)
        self.output = (self.output + data[-self.tail :])[-self.tail :]
        return bool(data)

    def reap(self) -> bool:
        """Collect the dead, and say whether any child is left."""
        try:
            while (ended := os.waitpid(-1, os.WNOHANG))[0]:
                if ended[0] == self.pid and not self.over:
                    self.status, self.over = os.waitstatus_to_exitcode(ended[1]), True
        except ChildProcessError:
            return False
        return True

    def inspect(self) -> None:
        pids = process_tree.descendants(os.getpid())
        if len(pids) > MAX_PROCESSES:
            self.mark_to_kill("processes")
        elif process_tree.exceeds_memory(pids, self.memory):
            self.mark_to_kill("memory")

    def mark_to_kill(self, cause: str) -> None:
        if not self.over:
            self.cause, self.over = cause, True

    def destroy(self, child_ended: int) -> None:
        deadline = time.monotonic() + _KILL_PATIENCE
        # The whole group at once, since a fork loop can outrun one kill at a time.
        process_tree.signal_all([-self.pid] if self.pid else [], signal.SIGKILL)
        while self.reap() and time.monotonic() < deadline:
            process_tree.signal_all(process_tree.descendants(os.getpid()), signal.SIGKILL)
            if select.select([child_ended], [], [], 0.01)[0]:
                os.read(child_ended, 4096)
        while self.drain() and time.monotonic() < deadline:
            pass
        if self.stderr is not None:
            os.close(self.stderr)


def _execute(
    command: list[str], folder: str, env: dict[str, str], standard: list[int], report: int
) -> None:
    """In the forked child: turn into the bot, or say on `report` why not."""
    subject = folder
    try:
        os.setsid()
        _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL.value, 0, 0, 0)
        for number in (signal.SIGPIPE, signal.SIGXFSZ, signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_DFL)
        for number_to, descriptor in enumerate(standard):
            os.dup2(descriptor, number_to)
        os.chdir(folder)
        subject = command[0]
        os.execvpe(command[0], command, env)
    except (OSError, ValueError) as error:
        why = f"{subject[-500:]}: {getattr(error, 'strerror', error)}"
        os.write(report, marshal.dumps((getattr(error, "errno", 0), why)))
    finally:
        os._exit(127)


def _echo(prefix: str, data: bytes) -> None:
    from blottleships.text import printable

    for line in data.decode(errors="replace").splitlines():
        print(prefix + printable(line), file=sys.stderr, flush=True)


def _receive(control: socket.socket) -> tuple[bytes, list[int]]:
    received, descriptors, _, _ = socket.recv_fds(control, HEADER, 2, socket.MSG_WAITALL)
    while wanted := missing(received):
        if not (more := control.recv(wanted)):
            raise EOFError
        received += more
    for descriptor in descriptors:
        os.set_inheritable(descriptor, False)
    return received[HEADER:], descriptors


def _keep(control: socket.socket, child_ended: int) -> None:
    body, pipes = _receive(control)
    command, folder, env, memory, echo = marshal.loads(body)
    child = _Child(memory, STDERR_TAIL if pipes else BUILD_OUTPUT_TAIL, echo)
    stop_at = None
    try:
        child.start(command, folder, env, pipes)
        inspect_at = time.monotonic() + _WATCH_INTERVAL
        while not child.over:
            watched = [control.fileno(), child_ended] + ([child.stderr] if child.stderr else [])
            ready = select.select(watched, [], [], max(0, inspect_at - time.monotonic()))[0]
            if child.stderr in ready:
                child.drain()
            if child_ended in ready:
                os.read(child_ended, 4096)
                child.reap()
            if control.fileno() in ready:
                stop_at = time.monotonic() + marshal.loads(_receive(control)[0])
            if stop_at is not None and time.monotonic() >= stop_at:
                child.mark_to_kill("stopped")
            elif time.monotonic() >= inspect_at:
                child.inspect()
                inspect_at = time.monotonic() + _WATCH_INTERVAL
    finally:
        child.mark_to_kill("stopped")
        child.destroy(child_ended)
    if stop_at is None:
        _receive(control)
    control.sendall(frame(marshal.dumps((child.status, child.output, child.cause))))


def serve() -> None:
    """Keep bots until the control socket, which is standard input, closes."""
    control = socket.socket(fileno=0)
    _prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    child_ended, wake = os.pipe()
    os.set_blocking(wake, False)
    signal.set_wakeup_fd(wake, warn_on_full_buffer=False)
    signal.signal(signal.SIGCHLD, lambda *_: None)
    # A signal sent to every process must not stop the keeper before it has cleaned up.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: None)
    try:
        while True:
            _keep(control, child_ended)
    except (EOFError, ConnectionError):
        os._exit(0)
