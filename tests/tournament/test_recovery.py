"""Trouble of ours stops a run or is fixed. It never costs a bot a game."""

import os
import shutil
import sqlite3
import subprocess
import zipfile
from contextlib import closing
from pathlib import Path

import pytest

import blottlebots
from blottleships.results.standings import load_results
from blottleships.store.runs import all_runs
from blottleships.store.sqlite.database import open_database
from tests.support.command import BLOTTLESHIPS, blottleships, running
from tests.support.entries import require_sandbox, write_event
from tests.support.machine import Machine
from tests.support.mocks import MOCK_BOT
from tests.support.settings import write
from tests.support.system import require, unavailable, wait_until

STARTERS = Path(blottlebots.__file__).with_name("starters")
RUN = ("run", "--workers", 1)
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


def last_results(folder):
    with open_database(str(folder / "blottleships.db")) as database:
        return load_results(database, all_runs(database)[-1])


def played_cleanly(folder):
    """The entries of the last run, which must have finished without a fault."""
    results = last_results(folder)
    assert results.run.status == "finished"
    assert not any(row.figures.faults for row in results.rows)
    return {row.standing.bot for row in results.rows} - {"one", "two"}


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

    for said in (say("run", "--dry-run"), say("import", "entries", "copy"), say(*RUN, status=1)):
        assert "Install gcc" in said and "Install Node.js" in said and "lose all" not in said
    assert "move their entries out" in said and count(tmp_path, "tournaments") == 0
    assert "Install gcc" in say("check", "entries/c", status=1)
    assert "Install Node.js" in say("play", "entries/javascript", "random", status=1)
    (tmp_path / "entries/javascript").rename(tmp_path / "javascript")
    machine.install("cc")
    say(*RUN)
    assert played_cleanly(tmp_path) == {"c"}
    machine.install("node")
    (tmp_path / "javascript").rename(tmp_path / "entries/javascript")
    assert "3 matches between unchanged bots" in say(*RUN, "--update")
    assert played_cleanly(tmp_path) == {"c", "javascript"}


def test_a_broken_interpreter_stops_the_run_before_any_game(tmp_path, machine):
    arrange(tmp_path, "javascript", "python")
    machine.damage("node", "python3")
    said = blottleships(*RUN, cwd=tmp_path, env=machine.env, status=1).stderr
    assert "javascript: node does not work" in said and "python: python3 does not work" in said
    assert "and then use `run --update`" in said and count(tmp_path, "matches") == 0
    (tmp_path / "entries/python").rename(tmp_path / "python")
    machine.install("node")
    blottleships(*RUN, "--update", cwd=tmp_path, env=machine.env)
    assert played_cleanly(tmp_path) == {"javascript"}


def test_a_bot_can_neither_pretend_nor_stop_the_run_by_damaging_itself(tmp_path):
    lie = "echo 'sh: error while loading shared libraries' >&2; exit 127"
    scripts = {"pretender": lie, "deleter": "rm bot.sh", "changer": "echo >> bot.sh"}
    for name, script in scripts.items():
        write(tmp_path / "entries" / name / "bot.sh", script)
    arrange(tmp_path, sandbox="off")
    said = blottleships("run", "--workers", 2, cwd=tmp_path).stderr
    repairs = "".join(line for line in said.splitlines() if "Preparing" in line)
    assert [repairs.count(name) for name in scripts] == [0, 2, 2]
    rows = last_results(tmp_path).rows
    assert {row.standing.bot for row in rows if row.standing.absent} == scripts.keys()


def test_a_bot_that_has_started_needs_no_tool_that_it_only_mentions(tmp_path, machine):
    script = "test -e started && exit 1; touch started; node page.js; exec python3 bot.py"
    write(tmp_path / "entries/once/bot.toml", f"command = ['sh', '-c', '{script}']")
    write(tmp_path / "entries/once/page.js", "let x")
    shutil.copy(STARTERS / "python/bot.py", tmp_path / "entries/once")
    arrange(tmp_path, sandbox="off")
    machine.remove("node")
    said = blottleships(*RUN, cwd=tmp_path, env=machine.env)
    assert "cannot start" not in said.stderr and "no points: once" in said.stdout


def test_an_interpreter_that_breaks_in_the_middle_of_a_run(tmp_path, machine):
    arrange(tmp_path, "javascript", more="rounds = 4")
    with running(*RUN, cwd=tmp_path, env=machine.env) as run:
        wait_until(lambda: count(tmp_path, "matches"))
        machine.damage("node")
        said = run.communicate(timeout=120)[1]
    assert run.returncode == 1 and "Node.js" in said
    machine.install("node")
    assert "Resuming" in blottleships(*RUN, cwd=tmp_path, env=machine.env).stderr
    assert played_cleanly(tmp_path) == {"javascript"}


@pytest.mark.parametrize("sandbox", ["required", "off"])
def test_a_cache_that_is_deleted_in_the_middle_of_a_run(tmp_path, sandbox):
    require("cc")
    arrange(tmp_path, "c", sandbox=sandbox, more="rounds = 2")
    with zipfile.ZipFile(tmp_path / "entries/packed.zip", "w") as archive:
        archive.write(MOCK_BOT, "bot.py")
    with running(*RUN, cwd=tmp_path) as run:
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
    blottleships(*RUN, "--seed", 5, cwd=tmp_path, env=machine.env)
    unfinish(tmp_path)
    (machine.programs / "rare").symlink_to(require("cp"))
    assert "can play now" in blottleships(*RUN, cwd=tmp_path, env=machine.env).stderr
    assert played_cleanly(tmp_path) == {"rare"}
    assert last_results(tmp_path).run.seed == 5
    unfinish(tmp_path)
    machine.remove("rare")
    shutil.rmtree(tmp_path / ".blottleships")
    assert "not their fault" in blottleships(*RUN, cwd=tmp_path, env=machine.env, status=1).stderr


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
    script = f'mount -t tmpfs {options} tmpfs {place} || exit 77; exec "$@" run --workers 1'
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
