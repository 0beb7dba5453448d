"""Finding out whether bubblewrap works here, and writing its command line."""

import functools
import os
import shutil
import subprocess
import sys
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from blottleships.sandbox.installations import SYSTEM
from blottleships.sandbox.view import View
from blottleships.text import printable

_PROBE_TIME = 60
_NOBODY = "65534"
# --new-session is not needed: the keeper starts each bot in a session with no terminal.
_ISOLATION = ("--unshare-all", "--die-with-parent", "--cap-drop", "ALL")
_OWN_USER = ("--unshare-user", "--uid", _NOBODY, "--gid", _NOBODY, "--hostname", "sandbox")
# Cheaper than --dev, whose /dev and /dev/shm could also be filled without limit.
_DEVICES = (
    *("--dev-bind", "/dev/null", "/dev/null"),
    *("--dev-bind", "/dev/zero", "/dev/zero"),
    *("--dev-bind", "/dev/urandom", "/dev/urandom"),
    *("--symlink", "urandom", "/dev/random"),
    *("--symlink", "/tmp", "/dev/shm"),
    *("--symlink", "/proc/self/fd", "/dev/fd"),
    *("--symlink", "fd/0", "/dev/stdin"),
    *("--symlink", "fd/1", "/dev/stdout"),
    *("--symlink", "fd/2", "/dev/stderr"),
)


class Bubblewrap(NamedTuple):
    """A bubblewrap that works, with as many of its safeguards as this machine has."""

    program: str
    safeguards: tuple[str, ...]
    limits_size: bool

    def wrap(
        self, command: Sequence[str], view: View, folder: str, env: Mapping[str, str], scratch: int
    ) -> tuple[str, ...]:
        """`command`, started in `folder` with only `view` and a /tmp of `scratch` bytes."""
        size = ("--size", str(scratch)) if self.limits_size else ()
        # Were these bubblewrap's own environment, LD_PRELOAD would run a bot's code outside.
        variables = [word for name, value in env.items() for word in ("--setenv", name, value)]
        return (
            *(self.program, *_ISOLATION, *self.safeguards),
            # The kernel lets root's processes write /proc/sys, whatever they are called inside.
            *("--proc", "/proc", "--remount-ro", "/proc"),
            *(*_DEVICES, *size, "--tmpfs", "/tmp"),
            *view.arguments(),
            *(() if view.holds(folder) else ("--dir", folder)),
            *("--remount-ro", "/", "--chdir", folder),
            *(*variables, "--", *command),
        )


def find_bubblewrap() -> Bubblewrap | str:
    """A working bubblewrap, or why there is none."""
    if sys.platform != "linux":
        return "bubblewrap exists only on Linux"
    program = shutil.which("bwrap")
    if program is None:
        return "bwrap is not installed (the package is called bubblewrap)"
    return _probe(os.path.abspath(program))


@functools.cache
def _probe(program: str) -> Bubblewrap | str:
    view = View()
    for folder in SYSTEM:
        view.show_plainly(folder)
    # Versions before 0.8 know neither --disable-userns nor --size; a setuid one refuses them.
    for candidate in (
        Bubblewrap(program, (*_OWN_USER, "--disable-userns"), limits_size=True),
        Bubblewrap(program, _OWN_USER, limits_size=False),
        Bubblewrap(program, (), limits_size=False),
    ):
        command = candidate.wrap(["true"], view, "/", {"PATH": os.defpath}, 1 << 20)
        try:
            done = subprocess.run(
                command, env={}, stdin=subprocess.DEVNULL, capture_output=True, timeout=_PROBE_TIME
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            return f"{program} could not be run ({getattr(error, 'strerror', 'it hung')})"
        if done.returncode == 0:
            return candidate
    said = printable(done.stderr.decode(errors="replace").strip(), 200)
    return f"bubblewrap does not work here ({said or f'exit status {done.returncode}'})"
