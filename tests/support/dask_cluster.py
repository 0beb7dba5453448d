"""A real Dask scheduler and workers, on loopback."""

import os
import re
import subprocess
import sys
from contextlib import contextmanager

from tests.support.system import require, wait_until

_DASK = [sys.executable, "-m", "dask"]
_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def _started(command, log, announcement, **options):
    """Gives the process, and the address that follows `announcement` in its log."""
    with (
        log.open("w") as output,
        subprocess.Popen(command, stdout=output, stderr=output, cwd="/", **options) as process,
    ):

        def address():
            assert process.poll() is None, log.read_text()
            return re.search(rf"{announcement}\s+(tcp://\S+)", log.read_text())

        try:
            yield process, wait_until(address)[1]
        finally:
            process.kill()


def scheduler(folder):
    command = [*_DASK, "scheduler", "--port", "0", *_LOOPBACK]
    return _started(command, folder / "scheduler.log", "Scheduler at:")


def worker(address, machine, without, **variables):
    """A worker whose files are in the folder `machine`, and for which `without` is empty."""
    machine.mkdir(exist_ok=True)
    command = [
        *(require("bwrap"), "--dev-bind", "/", "/", "--tmpfs", without, "--die-with-parent"),
        *(*_DASK, "worker", address, "--nthreads", "1", "--no-nanny", *_LOOPBACK),
        *("--local-directory", machine / "dask"),
    ]
    env = os.environ | {"XDG_CACHE_HOME": str(machine)} | variables
    return _started(command, machine / "worker.log", "Registered to:", env=env)
