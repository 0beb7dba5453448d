"""The shell that starts the manager does not decide whether a bot plays."""

import json
import sys

import pytest

from tests.support.command import blottleships, exported
from tests.support.entries import require_sandbox, write_script
from tests.support.mocks import write_settings
from tests.support.system import as_ordinary_user

ODD_SHELL = """
import os, resource, signal, sys
for name, soft in dict(STACK=64 << 20, NOFILE=200, AS=8 << 30, DATA=8 << 30, CPU=900,
                       FSIZE=1 << 28, CORE=-1).items():
    kind = getattr(resource, "RLIMIT_" + name)
    hard = resource.getrlimit(kind)[1]
    resource.setrlimit(kind, (hard if soft < 0 else soft, hard))
os.umask(0o077)
for number in signal.SIGALRM, signal.SIGQUIT, signal.SIGUSR2, signal.SIGCHLD:
    signal.signal(number, signal.SIG_IGN)
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGALRM, signal.SIGCHLD])
os.execv(sys.argv[1], sys.argv[1:])
"""
SURVEY = """for option in s n v d t f c; do echo $(ulimit -S -$option) $(ulimit -H -$option); done
umask
exec sed -n 's/^Sig\\(Blk\\|Ign\\):.//p' /proc/self/status"""
# The C library ignores two signals of its own in a process that posix_spawn starts.
ORDINARY_SIGNALS = (1 << 31) - 1


@pytest.mark.parametrize("sandbox", ["required", "off"])
def test_a_bot_and_a_build_start_in_the_stated_state(tmp_path, sandbox):
    require_sandbox()
    write_script(tmp_path / "ada" / "survey", SURVEY)
    build = json.dumps(["sh", "-c", "./survey > built"])
    command = json.dumps(["sh", "-c", "exec >&2; cat built; exec ./survey"])
    (tmp_path / "tournaments.toml").write_text(f"""sandbox = "{sandbox}"
    bots.ada = {{ directory = "ada", build = {build}, command = {command} }}
    bots.bob.sample = "random"
    tournaments.t.games = 1""")
    blottleships("run", "--workers", 1, cwd=tmp_path, under=[sys.executable, "-c", ODD_SHELL])
    [fault] = exported(tmp_path)["matches"][0]["games"][0]["faults"]
    lines = fault["stderr"].splitlines()
    playing = 256 if sandbox == "required" else 4096
    for (*state, blocked, ignored), files in (lines[:10], 4096), (lines[10:], playing):
        unlimited = ["unlimited unlimited"] * 4
        assert state == ["8192 unlimited", f"{files} {files}", *unlimited, "0 0", "0022"]
        assert (int(blocked, 16) | int(ignored, 16)) & ORDINARY_SIGNALS == 0


@pytest.mark.parametrize(("lowering", "warnings"), [("ulimit", 1), ("ulimit -S", 0)])
def test_a_hard_limit_that_we_cannot_raise_is_named(tmp_path, lowering, warnings):
    write_settings(tmp_path, {"ada": ["true"], "bob": ["true"]}, games=1)
    shell = [*as_ordinary_user(), "sh", "-c", f'{lowering} -s 4096; exec "$@"', "sh"]
    done = blottleships("run", "--workers", 1, cwd=tmp_path, under=shell)
    assert " ".join(done.stderr.split()).count("`ulimit -H -s`") == warnings
