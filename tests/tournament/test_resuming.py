"""Whatever stops a run, the next one ends with the same games as an unbroken run."""

import os
import resource
import signal
import sqlite3
import subprocess
from contextlib import closing

import psutil
import pytest

from tests.support.command import BLOTTLESHIPS, blottleships, exported, running
from tests.support.mocks import mock_command, processes_with, write_settings
from tests.support.system import require, unavailable, wait_until

ANY_STORED = """
import sqlite3
database = sqlite3.connect("file:blottleships.db?mode=ro", uri=True)
assert database.execute("select count(*) from matches").fetchone()[0]
"""


def arrange(folder, **tournament):
    """A Swiss whose bots stall before a match while the file `hold` exists, and leave daemons."""
    gate = f'while [ -e "{folder}/hold" ]; do sleep 0.02; done; exec "$@"'
    bots = {key: ["sh", "-c", gate, "sh", *mock_command(mark=folder)] for key in "abcde"}
    bots["f"] = mock_command(at="game begin", nth=1, do="children", then="exit", mark=folder)
    write_settings(folder, bots, **{"format": "swiss", "rounds": 5, "games": 3} | tournament)


def stored(folder):
    try:
        with closing(sqlite3.connect(f"file:{folder}/blottleships.db?mode=ro", uri=True)) as db:
            return db.execute("select count(*) from matches").fetchone()[0]
    except sqlite3.Error:
        return 0


def hold_after_a_match(folder):
    """Let one more match finish, then keep the run from ending."""
    before = stored(folder)
    (folder / "hold").unlink(missing_ok=True)
    wait_until(lambda: stored(folder) > before)
    (folder / "hold").touch()


def games(folder):
    export = exported(folder)
    assert (export["tournament"]["id"], export["tournament"]["status"]) == (1, "finished")
    return export["standings"], export["matches"]


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    arrange(folder)
    blottleships("run", cwd=folder)
    return games(folder)


def test_every_way_of_stopping_the_manager(tmp_path, unbroken):
    arrange(tmp_path)
    for number, status in [(signal.SIGINT, 130), (signal.SIGTERM, 130), (signal.SIGKILL, -9)]:
        with running("run", "--workers", 2, cwd=tmp_path, start_new_session=True) as run:
            hold_after_a_match(tmp_path)
            family = wait_until(lambda: psutil.Process(run.pid).children(recursive=True))
            kept = stored(tmp_path)
            os.killpg(run.pid, number)
            _, errors = run.communicate(timeout=60)
        assert run.returncode == status and "Traceback" not in errors
        assert ("resume" in errors) == (status == 130)
        wait_until(lambda: not processes_with(f"mark={tmp_path}"))
        assert not psutil.wait_procs([p for p in family if alive(p)], timeout=60)[1]
        assert stored(tmp_path) >= kept
    (tmp_path / "hold").unlink()
    assert "Resuming cup (run 1)" in blottleships("run", cwd=tmp_path).stderr
    assert games(tmp_path) == unbroken


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_killed_worker_a_second_run_and_readers_disturb_nothing(tmp_path, unbroken):
    arrange(tmp_path)
    with running("run", "--workers", 2, cwd=tmp_path) as run:
        hold_after_a_match(tmp_path)
        assert "already running" in blottleships("run", cwd=tmp_path, status=1).stderr
        assert "running" in blottleships("standings", cwd=tmp_path).stdout
        for _ in range(2):
            for worker in wait_until(psutil.Process(run.pid).children):
                worker.kill()
            hold_after_a_match(tmp_path)
        (tmp_path / "hold").unlink()
        run.communicate(timeout=120)
    assert run.returncode == 0
    assert games(tmp_path) == unbroken
    assert not processes_with(f"mark={tmp_path}")


def test_a_full_disk(tmp_path, unbroken):
    """On a small file system that only this test can see, filled once a match is stored."""
    arrange(tmp_path)
    (tmp_path / "small").mkdir()
    script = """
        mount -t tmpfs -o size=2m tmpfs small && cd small && cp ../tournaments.toml . || exit 77
        { "$@" run --workers 1; echo $? > ../status; } &
        until [ -e ../status ] || "$1" -c "$STORED" 2> /dev/null; do sleep 0.05; done
        until [ -e ../status ]; do head -c 2M /dev/zero >> filler 2> /dev/null; sleep 0.01; done
        wait; cp blottleships.db* ..; exit "$(cat ../status)"
    """
    command = [require("unshare"), "-rm", "sh", "-c", script, "sh", *BLOTTLESHIPS]
    env = os.environ | {"STORED": ANY_STORED}
    full = subprocess.run(
        command, cwd=tmp_path, env=env, capture_output=True, text=True, timeout=120
    )
    if full.returncode == 77 or full.stderr.startswith("unshare:"):
        unavailable(f"cannot mount a small file system: {full.stderr}")
    assert full.returncode == 1 and "full" in full.stderr and "Traceback" not in full.stderr
    assert 0 < stored(tmp_path) < 15
    blottleships("run", cwd=tmp_path)
    assert games(tmp_path) == unbroken


def test_running_out_of_descriptors_is_never_charged_to_a_bot(tmp_path, unbroken):
    arrange(tmp_path)
    with running("run", "--workers", 1, cwd=tmp_path) as run:
        hold_after_a_match(tmp_path)
        [worker] = psutil.Process(run.pid).children()
        worker.rlimit(resource.RLIMIT_NOFILE, (4, 4))
        (tmp_path / "hold").unlink()
        run.communicate(timeout=120)
    assert run.returncode == 0
    assert games(tmp_path) == unbroken


def test_changes_are_named_and_fresh_starts_again(tmp_path):
    arrange(tmp_path)
    with running("run", "--workers", 1, cwd=tmp_path):
        hold_after_a_match(tmp_path)
    (tmp_path / "hold").unlink()
    assert "seed 9" in blottleships("run", "--seed", 9, cwd=tmp_path, status=2).stderr
    arrange(tmp_path, games=1, rounds=1)
    refusal = blottleships("run", cwd=tmp_path, status=2).stderr
    assert "games was 3, and is now 1" in refusal and "--fresh" in refusal
    blottleships("run", "--fresh", cwd=tmp_path)
    assert [exported(tmp_path, n)["tournament"]["status"] for n in (1, 2)] == [
        "abandoned",
        "finished",
    ]


def test_a_run_whose_pages_could_not_be_written_is_finished_off_and_not_replayed(tmp_path):
    write_settings(tmp_path, {key: mock_command() for key in "ab"})
    (tmp_path / "reports").symlink_to("nowhere/at/all")
    assert "reports" in blottleships("run", cwd=tmp_path, status=1).stderr
    (tmp_path / "reports").unlink()
    blottleships("run", cwd=tmp_path)
    assert exported(tmp_path)["tournament"]["id"] == 1
    assert (tmp_path / "reports/index.html").exists()
    blottleships("run", cwd=tmp_path)
    assert exported(tmp_path)["tournament"]["id"] == 2
