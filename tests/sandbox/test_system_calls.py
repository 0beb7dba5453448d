"""What the filter refuses, and what happens where there is none."""

import ctypes
import errno
import fcntl
import json
import os
import re
import sys
from contextlib import suppress
from functools import partial

import pyseccomp
import pytest
import trio

from blottleships.sandbox import bubblewrap, system_calls
from tests.support.entries import output_of, outputs, prepared, require_sandbox
from tests.support.mocks import mock, play
from tests.support.settings import write
from tests.support.system import require

HIGH = 1 << 32
# With these arguments, a call that got through would do nothing, or nothing outside its sandbox.
REFUSED = [
    *([name] for name in ("memfd_create", "memfd_secret", "shmget", "msgget", "semget", "mq_open")),
    *([name] for name in ("io_uring_setup", "io_setup", "timer_create", "vmsplice", "splice")),
    *([name] for name in ("ptrace", "process_vm_writev", "pidfd_getfd", "userfaultfd", "bpf")),
    *([name] for name in ("perf_event_open", "keyctl", "add_key", "inotify_init1", "clone3")),
    *([name] for name in ("unshare", "setns", "mount", "chroot", "seccomp")),
    ["clone", 0x10000200],
    ["clone", 0x10000],
    ["close_range", 99, 99, 2],
    ["prctl", 4, 1],
    ["prctl", HIGH | 4, 1],
    *(["socket", family, -1] for family in (16, 17, 38, 40, HIGH | 40)),
    ["socket", 2, 1, 132],
    ["fcntl", -1, 10, 18],
    ["fcntl", -1, HIGH | 10, 18],
    ["fcntl", -1, 1024],
    ["fcntl", -1, 1031, 1 << 20],
    ["mmap", 0, 1 << 21, 3, 0x40022, -1],
]
IGNORED = [
    ["flock", -1],
    ["fcntl", -1, 6],
    ["sched_setaffinity"],
    ["setsid"],
    ["setsockopt", -1, 1, 7],
]
SOURCE = """import ctypes, json
libc = ctypes.CDLL(None, use_errno=True)
def error(call):
    failed = libc.syscall(*map(ctypes.c_long, (call + [0] * 6)[:7])) == -1
    return ctypes.get_errno() if failed else 0
print(json.dumps([error(call) for call in json.load(open("calls"))]))"""


def test_each_call_is_refused_or_ignored(tmp_path):
    calls = [*REFUSED, *IGNORED]
    numbered = [[pyseccomp.resolve_syscall(pyseccomp.Arch.NATIVE, c[0]), *c[1:]] for c in calls]
    write(tmp_path / "ada" / "calls", json.dumps(numbered))
    write(tmp_path / "ada" / "bot.py", SOURCE)
    table = f'[bots.ada]\ndirectory = "ada"\ncommand = "{sys.executable} -S bot.py"'
    errors = json.loads(trio.run(outputs, tmp_path, table)["ada"])
    expected = [errno.ENOSYS] * len(REFUSED) + [0] * len(IGNORED)
    assert [*zip(calls, errors, strict=True)] == [*zip(calls, expected, strict=True)]


ODD_TWINS = {
    "_llseek": "lseek",
    "_newselect": "select",
    "fstatat64": "newfstatat",
    "fadvise64_64": "fadvise64",
    "arm_fadvise64_64": "fadvise64",
    "ugetrlimit": "getrlimit",
    "waitpid": "wait4",
    "send": "sendto",
    "recv": "recvfrom",
    "mmap2": "mmap",
}


def treatment_on(architecture):
    """The rules for each call in libseccomp's table for that architecture."""
    resolve = partial(pyseccomp.resolve_syscall, getattr(pyseccomp.Arch, architecture))
    rules = {}
    for number in (*range(600), *range(0xF0000, 0xF0010)):
        with suppress(ValueError):
            rules[resolve(number).decode()] = []
    for name, *rule in system_calls.rules_for(resolve, 1 << 20, False):
        rules[name].append(rule)
    return {name: found for name, found in rules.items() if resolve(name) >= 0}


@pytest.mark.quick
@pytest.mark.parametrize(("architecture", "twins"), [("ARM", 55), ("X86", 55), ("AARCH64", 0)])
def test_each_twin_of_a_call_is_treated_as_its_64_bit_form(architecture, twins):
    usual, other = treatment_on("X86_64"), treatment_on(architecture)
    if architecture == "X86":
        # Their arguments are in memory, where the filter cannot check them.
        assert other.pop("mmap") == other.pop("socketcall") == []
    forms = {}
    for name in other:
        guesses = (name, ODD_TWINS.get(name), re.sub("(32|_time64|64)$", "", name), f"rt_{name}")
        if form := next((guess for guess in guesses if guess in usual), None):
            forms[name] = form
    assert {name: other[name] for name in forms} == {name: usual[forms[name]] for name in forms}
    assert len(forms.keys() - usual.keys()) >= twins


def test_a_python_built_for_old_systems_gets_the_same_filter(monkeypatch):
    require_sandbox()
    whole = system_calls.compiled_filter(1 << 20, False)
    for module in os, fcntl:
        for name in filter(re.compile("memfd_|pidfd_|F_OFD_|F_.ETPIPE_SZ").match, dir(module)):
            monkeypatch.delattr(module, name)
    assert system_calls.compiled_filter.__wrapped__(1 << 20, False) == whole
    assert bubblewrap._probe.__wrapped__(require("bwrap")) == bubblewrap.find_bubblewrap()


@pytest.fixture(params=["pyseccomp", "libseccomp"])
def lacking(request, monkeypatch):
    if request.param == "pyseccomp":
        monkeypatch.setitem(sys.modules, "pyseccomp", None)
    else:
        monkeypatch.delitem(sys.modules, "pyseccomp")
        monkeypatch.setattr(ctypes.util, "find_library", lambda _: None)
    caches = (bubblewrap._probe, system_calls.compiled_filter)
    for cache in caches:
        cache.cache_clear()
    yield request.param
    for cache in caches:
        cache.cache_clear()


async def test_without_a_filter_required_still_confines_and_says_so_once(tmp_path, lacking):
    bots = '[bots.a]\ncommand = "grep Seccomp: /proc/self/status"\n[bots.b]\ncommand = "hostname"'
    specs, [warning] = await prepared(tmp_path, bots)
    assert "not filtered" in warning and f"{lacking} is not installed" in warning
    assert await output_of(specs["b"]) == "sandbox\n"


@pytest.mark.usefixtures("lacking", "one_core")
async def test_without_a_filter_the_supervisor_still_counts_and_pins(trickster):
    assert not (await play(await trickster("cores"), mock(), games=1, shot_limit=1)).games[0].faults
    hoarder = await trickster("memfd 10000000", 'memory = "32MB"')
    [fault] = (await play(hoarder, mock(), games=1)).games[0].faults
    assert "over 32 MB" in fault.message
