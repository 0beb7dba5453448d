"""Whole tournaments, through the real command."""

import os
import re
import resource
import shutil
import sys
from collections import Counter
from functools import partial

import pytest

from blottleships.errors import SettingsError
from blottleships.system import open_files
from blottleships.tournament.workers import make_workers
from tests.support.advice import in_process
from tests.support.command import blottleships, exported
from tests.support.entries import require_sandbox, write_script
from tests.support.interruption import play_one_match
from tests.support.mocks import MOCK_BOT, listening, mock_command, write_settings
from tests.support.settings import write
from tests.support.submissions import shell_bot
from tests.support.system import free_port, require


def test_the_same_seed_gives_the_same_games_for_any_number_of_workers(tmp_path):
    bots = {name: {"sample": name} for name in ("random", "hunter")}
    bots |= {"mock": mock_command(), "learner": {"sample": "hunter", "lifetime": "tournament"}}
    write_settings(tmp_path, bots, rounds=2)
    exports = []
    for number, flags in enumerate([["--workers", 1], ["--workers", 3, "--no-pin"], ["--seed", 2]]):
        folder = tmp_path / str(number)
        folder.mkdir()
        shutil.copy(tmp_path / "tournaments.toml", folder)
        done = blottleships("run", *flags, cwd=folder)
        exports.append(exported(folder))
    assert len(exports[0]["matches"]) == 12
    firsts = Counter((*sorted(m["bots"]), m["games"][0]["first"]) for m in exports[0]["matches"])
    assert set(firsts.values()) == {1}
    assert exports[0]["matches"] == exports[1]["matches"] != exports[2]["matches"]
    assert exports[0]["standings"] == exports[1]["standings"]
    assert done.stdout.endswith(f"Report: {folder}/reports/index.html\n")
    assert "hunter" in done.stdout and "\x1b" not in done.stdout + done.stderr


def test_each_lifetime_hears_its_own_conversation_and_its_position(tmp_path):
    port = free_port()
    bots = {
        "brief": mock_command(aim="best", log=tmp_path / "brief"),
        "long": {"command": mock_command(log=tmp_path / "long"), "lifetime": "tournament"},
        "remote": {"connect": f"127.0.0.1:{port}", "dialect": "example"},
    }
    write_settings(tmp_path, bots, games=1)
    with listening(port, aim="stuck", log=tmp_path / "remote"):
        blottleships("run", "--workers", 1, cwd=tmp_path)

    def outline(log):
        lines = re.findall("^(?:hello|goodbye|tournament|match).*", log.read_text(), re.MULTILINE)
        return ", ".join(lines).replace("hello, tournament begin", "greeting")

    assert outline(tmp_path / "brief") == (
        "greeting, goodbye, "
        + "greeting, match begin, match win, goodbye, " * 2
        + "greeting, tournament 1, goodbye"
    )
    two_matches = r"greeting, (match begin, match (win|lose), ){2}tournament 2, goodbye"
    assert re.fullmatch(two_matches, outline(tmp_path / "long"))
    assert outline(tmp_path / "remote") == (
        "greeting, " + "match begin, match end, " * 2 + "tournament end, goodbye"
    )


def test_bots_that_cannot_start_or_have_hostile_names_cost_nobody_else(tmp_path):
    folder = tmp_path / "Zoë's entries 2"
    folder.mkdir()
    for name in ("my bot", "locked"):
        (folder / name).write_text(f"#!{sys.executable} -IS\n{MOCK_BOT.read_text()}")
    (folder / "my bot").chmod(0o755)
    hostile = "name=\x1b]0;owned\x07=SUM(A1)"
    bots = {
        "accents": [str(folder / "my bot"), "aim=best", hostile],
        "twin": [str(folder / "my bot"), "aim=stuck", hostile],
        "missing": ["./nowhere"],
        "locked": [str(folder / "locked")],
        "dies": ["sh", "-c", r"printf '\033[2Jno such module\n' >&2; exit 1"],
    }
    write_settings(tmp_path, bots, sandbox="auto")
    done = blottleships("run", cwd=tmp_path)
    warnings = dict(re.findall(r"Warning: (\w+) cannot start: (.*)", done.stderr))
    assert warnings.keys() == {"missing", "locked", "dies"}
    assert "nowhere" in warnings["missing"] and "executable" in warnings["locked"]
    assert r"    \x1b[2Jno such module" in done.stderr
    assert "\x1b" not in done.stdout + done.stderr

    export = exported(tmp_path)
    points = {row["bot"]: row["points"] for row in export["standings"]}
    assert points == {"accents": 12, "twin": 9, "missing": 0, "locked": 0, "dies": 0}
    [game, _] = next(m for m in export["matches"] if {*m["bots"]} == {"twin", "dies"})["games"]
    assert (game["reason"], game["fault"]["bot"]) == ("no-show", "dies")
    assert "no such module" in game["fault"]["stderr"]


def test_a_bot_that_mishandles_opponent_is_not_sent_it_in_later_matches(tmp_path):
    strict = mock_command(at="opponent", do="exit", aim="best", log=tmp_path / "log")
    write_settings(tmp_path, {"strict": strict, "a": mock_command(), "b": mock_command()})
    blottleships("run", "--workers", 1, cwd=tmp_path)
    assert (tmp_path / "log").read_text().count("opponent") == 1
    assert exported(tmp_path)["standings"][0]["games_won"] == 4


def test_a_worker_and_its_bots_share_one_of_the_allowed_cores(tmp_path):
    allowed = sorted(os.sched_getaffinity(0))
    report = f"grep Cpus_allowed_list /proc/self/status >> {tmp_path}/cores"
    write_settings(tmp_path, {key: ["sh", "-c", report] for key in "ab"}, games=1)

    def cores(*flags, **options):
        (tmp_path / "cores").write_text("")
        blottleships("run", "--workers", 1, *flags, cwd=tmp_path, **options)
        return set((tmp_path / "cores").read_text().split()[1::2])

    [core] = cores()
    assert int(core) in allowed
    assert cores(preexec_fn=lambda: os.sched_setaffinity(0, allowed[-1:])) == {str(allowed[-1])}
    with open("/proc/self/status") as status:
        assert cores("--no-pin") == {re.search(r"Cpus_allowed_list:\s(.*)", status.read())[1]}


def test_a_worker_lets_its_bots_finish_and_they_keep_the_usual_policy(tmp_path):
    script = (
        "import os, psutil; supervisor, worker, *_ = psutil.Process().parents();"
        "print(*map(os.sched_getscheduler, (0, supervisor.pid, worker.pid)),"
        " file=open('seen', 'w'))"
    )
    write_settings(tmp_path, {"a": [sys.executable, "-c", script], "b": ["true"]}, games=1)
    blottleships("run", cwd=tmp_path)
    seen = list(map(int, (tmp_path / "seen").read_text().split()))
    assert seen == [os.SCHED_OTHER, os.SCHED_OTHER, os.SCHED_BATCH]


def few_files():
    resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))


def test_three_hundred_starts_fit_in_256_open_files(tmp_path):
    write_settings(tmp_path, {f"b{n}": ["true"] for n in range(9)}, games=4)
    blottleships("run", cwd=tmp_path, preexec_fn=few_files)
    faults = {g["fault"]["message"] for m in exported(tmp_path)["matches"] for g in m["games"][:3]}
    assert faults and all("status 0" in fault and "`hello`" in fault for fault in faults)


def test_persistent_bots_are_refused_before_play_and_then_fit_in_the_files_asked_for(tmp_path):
    def run(files, status):
        limit = partial(resource.setrlimit, resource.RLIMIT_NOFILE, (files, files))
        return blottleships("run", "--workers", 1, cwd=tmp_path, status=status, preexec_fn=limit)

    persistent = {"command": ["sh", "-c", shell_bot("b", 0)], "lifetime": "tournament"}
    write_settings(tmp_path, {f"b{n}": persistent for n in range(6)}, format="knockout", games=1)
    refusal = " ".join(run(70, status=2).stderr.split())
    assert "ulimit -n" in refusal and "No runs" in in_process(tmp_path, "list").said
    run(int(re.search(r"about (\d+) open", refusal)[1]), status=0)
    assert not any(row["faults"] for row in exported(tmp_path)["standings"])


async def test_there_are_fewer_workers_or_more_open_files():
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (open_files.RESERVED + 2, hard))
    try:
        with pytest.raises(SettingsError, match=r"only 2 workers.*ulimit -n"):
            make_workers(3)
        fewer = make_workers(2)
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))
    for workers in (fewer, make_workers(3)):
        await workers.aclose()


def test_a_dry_run_shows_the_entrants_and_plays_nothing(tmp_path):
    write_settings(tmp_path, {key: ["touch", "ran"] for key in "abcd"}, format="swiss", rounds=2)
    shown = blottleships("run", "--dry-run", cwd=tmp_path).stdout
    assert "4 bots, 2 rounds, 4 matches" in shown and "touch ran" in shown
    assert os.listdir(tmp_path) == ["tournaments.toml"]


def test_a_dry_run_names_broken_entries_and_bounds_the_time(tmp_path):
    (tmp_path / "locked").write_text("#!/bin/sh\n")
    bots = {"fine": ["true"], "missing": ["./nowhere"], "locked": ["./locked"]}
    write_settings(tmp_path, bots, games=10, game_time="30s")
    shown = blottleships("run", "--dry-run", "--workers", 2, cwd=tmp_path).stdout
    assert re.findall(r"(\w+) is broken", shown) == ["missing", "locked"]
    assert re.findall(r"\d+ (?:min|workers)", shown) == ["11 min", "22 min", "2 workers"]
    assert "`seed` is short" in shown


def test_a_resumed_persistent_bot_gets_a_new_seed(tmp_path):
    report = f'echo $BLOTTLESHIPS_SEED >> {tmp_path}/seeds; exec "$@"'
    learner = {"command": ["sh", "-c", report, "sh", *mock_command()], "lifetime": "tournament"}
    write_settings(tmp_path, {"learner": learner, "b": mock_command()}, games=1, rounds=9)
    play_one_match(tmp_path)
    play_one_match(tmp_path)
    first, second = (tmp_path / "seeds").read_text().split()
    assert first != second


@pytest.mark.parametrize("lifetime", ["match", "tournament"])
def test_a_sandbox_that_fails_is_tried_again_and_then_stops_the_run(tmp_path, lifetime):
    require_sandbox()
    event, failures = tmp_path / "event", tmp_path / "failures"
    # Only sandboxes for a bot fail, once for each folder in `failures`.
    fail = f'case "$*" in *{event}*) for f in {failures}/*; do rmdir $f && exit 1; done; esac'
    write_script(tmp_path / "bin" / "bwrap", f'{fail}\nexec {require("bwrap")} "$@"')
    env = os.environ | {"PATH": f"{tmp_path}/bin:{os.environ['PATH']}"}
    write(event / "bot" / "bot.py", MOCK_BOT.read_text())
    bot = {"command": [sys.executable, "-IS", "bot.py"], "directory": "bot", "lifetime": lifetime}
    write_settings(event, {"a": bot, "b": {"sample": "random"}}, sandbox="required", games=1)
    for number in range(7):
        (failures / str(number)).mkdir(parents=True)
    stopped = blottleships("run", cwd=event, status=1, env=env)
    assert "the sandbox did not start" in stopped.stderr
    assert "cannot start" not in blottleships("run", cwd=event, env=env).stderr
    assert not list(failures.iterdir())
    assert [game["reason"] for game in exported(event)["matches"][0]["games"]] == ["sunk"]
