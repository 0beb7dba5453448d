"""Trouble of ours stops a run or is put right. It never costs a bot a game."""

import os
import shutil
import sqlite3
import subprocess
import zipfile
from contextlib import closing
from pathlib import Path

import pytest

import blottlebots
from tests.support.command import BLOTTLESHIPS, blottleships, exported, running
from tests.support.entries import require_sandbox, write_event
from tests.support.machine import Machine
from tests.support.mocks import MOCK_BOT
from tests.support.settings import write
from tests.support.system import require, unavailable, wait_until

STARTERS = Path(blottlebots.__file__).with_name("starters")
PATIENT = 'games = 1\nmove_time = "30s"\nstart_time = "60s"'


def arrange(folder, *languages, sandbox="required", more=""):
    for language in languages:
        shutil.copytree(STARTERS / language, folder / "entries" / language)
    write_event(folder, top=f'sandbox = "{sandbox}"', tournament=f"{PATIENT}\n{more}")


def count(folder, table):
    try:
        with closing(sqlite3.connect(f"file:{folder}/blottleships.db?mode=ro", uri=True)) as db:
            return db.execute(f"select count(*) from {table}").fetchone()[0]
    except sqlite3.Error:
        return 0


def played_cleanly(folder):
    """The bots of the last run, which must have finished without a fault."""
    export = exported(folder)
    assert export["tournament"]["status"] == "finished"
    assert not [game for match in export["matches"] for game in match["games"] if game["faults"]]
    return {row["bot"] for row in export["standings"]} - {"one", "two"}


@pytest.fixture
def machine(tmp_path):
    for program in ("cc", "node"):
        require(program)
    return Machine(tmp_path)


def test_each_command_says_what_to_install_and_the_advice_works(tmp_path, machine):
    arrange(tmp_path, "c", "javascript")
    machine.remove("cc", "node")

    def say(*words, status=0):
        done = blottleships(*words, cwd=tmp_path, env=machine.env, status=status)
        return done.stdout + done.stderr

    for said in (say("run", "--dry-run"), say("import", "entries", "copy"), say("run", status=1)):
        assert "Install gcc" in said and "Install Node.js" in said and "lose all" not in said
    assert "move their entries out" in said and count(tmp_path, "tournaments") == 0
    assert "Install gcc" in say("check", "entries/c", status=1)
    assert "Install Node.js" in say("play", "entries/javascript", "random", status=1)
    (tmp_path / "entries/javascript").rename(tmp_path / "javascript")
    machine.install("cc")
    say("run")
    assert played_cleanly(tmp_path) == {"c"}
    machine.install("node")
    (tmp_path / "javascript").rename(tmp_path / "entries/javascript")
    assert "3 matches between unchanged bots" in say("run", "--update")
    assert played_cleanly(tmp_path) == {"c", "javascript"}


def test_a_broken_interpreter_stops_the_run_before_any_game(tmp_path, machine):
    arrange(tmp_path, "javascript", "python")
    machine.damage("node", "python3")
    said = blottleships("run", cwd=tmp_path, env=machine.env, status=1).stderr
    assert "javascript: node does not work" in said and "python: python3 does not work" in said
    assert "and then use `run --update`" in said and count(tmp_path, "matches") == 0
    (tmp_path / "entries/python").rename(tmp_path / "python")
    machine.install("node")
    blottleships("run", "--update", cwd=tmp_path, env=machine.env)
    assert played_cleanly(tmp_path) == {"javascript"}


def test_a_bot_can_neither_pretend_nor_stop_the_run_by_deleting_itself(tmp_path):
    require("node")
    lie = "console.error('node: error while loading shared libraries'); process.exit(127)"
    write(tmp_path / "entries/pretender.js", lie)
    write(tmp_path / "entries/vandal/bot.sh", "rm bot.sh")
    arrange(tmp_path, sandbox="off")
    assert "pretender cannot start" in blottleships("run", cwd=tmp_path).stderr
    assert {row["bot"] for row in exported(tmp_path)["standings"] if row["absent"]} == {
        "pretender",
        "vandal",
    }


def test_a_bot_that_damages_its_own_code_in_every_match(tmp_path):
    write(tmp_path / "entries/vandal/bot.sh", "echo >> bot.sh")
    arrange(tmp_path, sandbox="off", more="rounds = 2")
    said = blottleships("run", "--workers", 3, cwd=tmp_path).stderr
    assert said.count("Preparing vandal again") == 2


def test_a_bot_that_has_started_needs_no_tool_that_it_only_mentions(tmp_path, machine):
    script = "test -e started && exit 1; touch started; node page.js; exec python3 bot.py"
    write(tmp_path / "entries/once/bot.toml", f"command = ['sh', '-c', '{script}']")
    write(tmp_path / "entries/once/page.js", "let x")
    shutil.copy(STARTERS / "python/bot.py", tmp_path / "entries/once")
    arrange(tmp_path, sandbox="off")
    machine.remove("node")
    said = blottleships("run", cwd=tmp_path, env=machine.env)
    assert "cannot start" not in said.stderr and "no points: once" in said.stdout


def test_an_interpreter_that_breaks_in_the_middle_of_a_run(tmp_path, machine):
    arrange(tmp_path, "javascript", more="rounds = 4")
    with running("run", "--workers", 1, cwd=tmp_path, env=machine.env) as run:
        wait_until(lambda: count(tmp_path, "matches"))
        machine.damage("node")
        said = run.communicate(timeout=120)[1]
    assert run.returncode == 1 and "Node.js" in said
    machine.install("node")
    assert "Resuming" in blottleships("run", cwd=tmp_path, env=machine.env).stderr
    assert played_cleanly(tmp_path) == {"javascript"}


@pytest.mark.parametrize("sandbox", ["required", "off"])
def test_a_cache_that_is_deleted_in_the_middle_of_a_run(tmp_path, sandbox):
    require("cc")
    arrange(tmp_path, "c", sandbox=sandbox, more="rounds = 2")
    with zipfile.ZipFile(tmp_path / "entries/packed.zip", "w") as archive:
        archive.write(MOCK_BOT, "bot.py")
    with running("run", "--workers", 1, cwd=tmp_path) as run:
        wait_until(lambda: count(tmp_path, "matches"))
        (tmp_path / ".blottleships").rename(tmp_path / "gone")
        said = run.communicate(timeout=120)[1]
    assert run.returncode == 0 and "again" in said, said
    assert played_cleanly(tmp_path) == {"c", "packed"}


def unfinish(folder):
    with closing(sqlite3.connect(folder / "blottleships.db")) as database, database:
        database.execute("update tournaments set status = 'unfinished', closed = 0")


def test_the_same_files_are_judged_alike_throughout_a_run(tmp_path, machine):
    """With a tool that we know nothing of, so that at first the entry is blamed."""
    write(tmp_path / "entries/rare/bot.toml", 'build = "rare a bot.py"\ncommand = "python3 bot.py"')
    shutil.copy(MOCK_BOT, tmp_path / "entries/rare/a")
    arrange(tmp_path)
    blottleships("run", "--seed", 5, cwd=tmp_path, env=machine.env)
    unfinish(tmp_path)
    (machine.programs / "rare").symlink_to(require("cp"))
    assert "can play now" in blottleships("run", cwd=tmp_path, env=machine.env).stderr
    assert played_cleanly(tmp_path) == {"rare"}
    assert exported(tmp_path)["tournament"]["seed"] == "5"
    unfinish(tmp_path)
    machine.remove("rare")
    shutil.rmtree(tmp_path / ".blottleships")
    assert "not their fault" in blottleships("run", cwd=tmp_path, env=machine.env, status=1).stderr


SMALL_DISKS = {
    "full cache": ("required", "-o size=16k", ".blottleships", "No space left"),
    "read-only cache": ("required", "-o ro", ".blottleships", "Read-only"),
    "full TMPDIR": ("off", "-o size=4k", "temporary", "No space left"),
}


@pytest.mark.parametrize("disk", SMALL_DISKS)
def test_a_disk_that_cannot_take_an_entry(tmp_path, disk):
    require_sandbox()
    require("cc")
    sandbox, options, place, cause = SMALL_DISKS[disk]
    arrange(tmp_path, sandbox=sandbox, more='entries = "entries"')
    for folder in ("entries", ".blottleships", "temporary"):
        (tmp_path / folder).mkdir()
    shutil.make_archive(tmp_path / "entries/packed", "zip", STARTERS / "c")
    script = f'mount -t tmpfs {options} tmpfs {place} || exit 77; exec "$@" run'
    done = subprocess.run(
        [require("unshare"), "-rm", "sh", "-c", script, "sh", *BLOTTLESHIPS],
        cwd=tmp_path,
        env=os.environ | {"TMPDIR": str(tmp_path / "temporary")},
        capture_output=True,
        text=True,
        timeout=120,
    )
    if done.returncode == 77 or done.stderr.startswith("unshare:"):
        unavailable(f"cannot mount a small file system: {done.stderr}")
    assert done.returncode == 1 and "Traceback" not in done.stderr, done.stderr
    assert cause in done.stderr and place in done.stderr, done.stderr
    assert count(tmp_path, "tournaments") == 0
