"""Which protections this machine gives, and how to get the rest."""

import os
import shutil
import sys
from typing import NamedTuple

from blottleships.sandbox import accounts, advice, process_tree
from blottleships.sandbox.bubblewrap import Bubblewrap, Feature
from blottleships.sandbox.instance import counts_threads_apart

_LINUX = "Run the manager on Linux, in a virtual machine if need be."
_INSTALL = "Install bubblewrap:\n    sudo apt install bubblewrap    (or dnf, pacman, zypper, apk)"
_UPGRADE = "Install bubblewrap 0.8 or later, not setuid, on a machine that allows user namespaces."
_FILTER = """\
Install libseccomp and its Python package, on a kernel built with CONFIG_SECCOMP_FILTER:
    sudo apt install libseccomp2 && pip install pyseccomp"""
_TRY = "See what it needs by running:\n    bwrap --unshare-all --ro-bind / / --proc /proc true"


class Protection(NamedTuple):
    name: str
    gives: str
    lack: str | None = None
    """Why it is not in force, if it is not."""
    fix: str = ""


def protections(found: Bubblewrap | str) -> list[Protection]:
    """`found` is from `find_bubblewrap`. The first is the sandbox itself."""

    def protection(name: str, gives: str, works: bool, lack: str, fix: str) -> Protection:
        return Protection(name, gives) if works else Protection(name, gives, lack, fix)

    def feature(name: str, gives: str, flag: Feature, fix: str = _UPGRADE) -> Protection:
        if isinstance(found, str):
            return Protection(name, gives, "it needs the sandbox")
        return protection(name, gives, flag not in found.missing, found.missing.get(flag, ""), fix)

    confined = not isinstance(found, str)
    is_root = os.getuid() == 0
    return [
        protection(
            "Sandbox",
            "a bot sees no other entry, no results and no network",
            confined,
            str(found).removesuffix(advice.in_brief()),
            "" if confined else _sandbox_fix(),
        ),
        feature(
            "System call filter",
            "seccomp: no hidden memory, no other core, no undoing a pause",
            "--seccomp",
            _FILTER,
        ),
        feature("Bounded files", "the kernel caps what bots and builds write", "--size"),
        feature("Own user", "a bot has its own user and host name", "--unshare-user"),
        feature("No namespaces", "a bot can make none of its own", "--disable-userns"),
        protection(
            "Fair clock",
            "CPU time and sleep are charged, waiting for a core is not",
            accounts.are_kept(),
            "there is no /proc/PID/schedstat, so bots are on the wall clock",
            "Use a Linux kernel built with CONFIG_SCHED_INFO. Meanwhile keep the machine idle.",
        ),
        protection(
            "Memory limit",
            "memory, processes and threads are checked every 50 ms",
            process_tree.AVAILABLE,
            "there is no /proc",
            _LINUX,
        ),
        protection(
            "Pinned cores",
            "each match keeps to one core",
            hasattr(os, "sched_setaffinity"),
            "this system cannot pin a process",
            _LINUX,
        ),
        protection(
            "Fork limit",
            "the kernel stops a fork loop between two checks",
            confined and counts_threads_apart() and not is_root,
            "it needs the sandbox, Linux 5.14 and a user other than root",
            "Run the manager as an ordinary user." if is_root else "",
        ),
    ]


def _sandbox_fix() -> str:
    if sys.platform != "linux":
        return _LINUX
    program = shutil.which("bwrap")
    obstacles = advice.obstacles(os.path.realpath(program or "/usr/bin/bwrap"))
    steps = [f"Found: {cause}. {fix}" for cause, fix in obstacles]
    if program is None:
        return "\n".join([_INSTALL, *steps])
    return "\n".join(steps or [_TRY, *(f"If {cause}: {fix}" for cause, fix in advice.usual())])
