"""list, standings, export, disqualify and replay."""

import io
import json
import random
import re

import pytest
from click.testing import CliRunner
from rich.cells import cell_len
from rich.console import Console

from blottleships.cli.main import blottleships as commands
from blottleships.cli.output import boards, terminal
from blottleships.errors import SettingsError
from blottleships.store import runs
from blottleships.store.matches import add_match
from blottleships.store.sqlite.locks import run_lock
from tests.support.command import blottleships
from tests.support.pages import play
from tests.support.stored import begin, faulted_game, hosted_match, match_of, play_out, random_game

HOSTILE = "[red]\x1b[2J:smile:"
SHOWN = "[red]\\x1b[2J:smile:"
LONG_NAMES = [f"a-student-with-a-very-long-name-{n}" for n in range(4)] + ["漢字" * 12]


@pytest.fixture
def say(tmp_path, monkeypatch):
    """Runs a command in this process, which is far quicker, and returns its stdout."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        done = CliRunner().invoke(commands, arguments, catch_exceptions=False)
        assert done.exit_code == status, done.output
        return done.stdout

    return run


@pytest.fixture
def screen(monkeypatch):
    """What is drawn on a terminal of 80 columns."""
    drawn = io.StringIO()
    console = Console(file=drawn, force_terminal=True, width=80, height=40, _environ={})
    for module in terminal, boards:
        monkeypatch.setattr(module, "terminal", lambda: console)
    return drawn


def visible(drawn):
    return re.sub(r"\x1b\[[0-9;?]*[a-zA-Z]", "", drawn.getvalue())


def test_without_a_database_nothing_is_created(tmp_path, say):
    assert say("list") == ""
    assert "no results" in blottleships("standings", cwd=tmp_path, status=1).stderr
    assert list(tmp_path.iterdir()) == []


def test_list_shows_every_run_and_which_is_running(database, say):
    play_out(database, begin(database))
    add_match(database, begin(database, name="spring", rounds=3), match_of([faulted_game()]))
    begin(database, name="winter", format="knockout")
    with run_lock(database.path, "winter"):
        assert [line.split()[:7] for line in say("list").splitlines()[1:]] == [
            ["1", "autumn", "round-robin", "finished", "2", "1", "3"],
            ["2", "spring", "round-robin", "unfinished", "2", "1/3", "1"],
            ["3", "winter", "knockout", "running", "2", "0/1", "0"],
        ]


def test_piped_standings_are_plain_and_whole(database, say):
    play_out(database, begin(database, [*LONG_NAMES, HOSTILE]))
    output = say("standings")
    for fact in "autumn", "run 1", "round-robin", "finished", "15 matches", "45 games":
        assert fact in output.splitlines()[0]
    assert all(name in output for name in [*LONG_NAMES, SHOWN])
    assert "\x1b" not in output


def test_standings_fit_a_terminal_and_names_stay_distinct(database, say, screen):
    play_out(database, begin(database, [*LONG_NAMES, HOSTILE, "a", "b"], format="swiss"))
    say("standings")
    lines = visible(screen).splitlines()
    assert max(map(cell_len, lines)) <= 80
    assert all(f"name-{n} " in visible(screen) for n in range(4))
    assert {"Pts", "Buch", "Share", "Place", "Best", "Faults"} <= set(lines[1].split())
    assert "\x1b[2J" not in screen.getvalue() and "[red]" in visible(screen)


@pytest.mark.parametrize("format_", ["round-robin", "swiss", "gauntlet", "groups", "race"])
def test_piped_standings_keep_to_80_columns_unless_wide(database, say, format_):
    bots = [f"a-bot-name-of-24-letter{n}" for n in range(6)]
    play(database, bots, format=format_, matches=40, games=4)
    assert max(map(len, say("standings").splitlines())) <= 80
    assert {"Share", "Place", "Best"} <= set(say("standings").split())
    assert {"Elo", "+/-", "Hits", "ms", "Faults"} <= set(say("standings", "--wide").split())


def test_a_ladder_says_that_names_are_not_checked(database, say):
    ladder = runs.open_ladder(database, "jgp", "jgp")
    assert "Nobody" in say("standings")
    add_match(database, ladder, hosted_match())
    assert "not checked" in say("standings", "jgp")


def test_export_works_in_the_middle_of_a_write_and_in_any_locale(database, tmp_path):
    play_out(database, begin(database, ["zoë", "bob"]))
    ascii_only = {"LC_ALL": "C", "PYTHONIOENCODING": "ascii"}
    with database.writing() as connection:
        connection.exec_driver_sql("UPDATE matches SET stage = 'uncommitted'")
        done = blottleships(
            "export", "--table", "matches", cwd=tmp_path, env=ascii_only, encoding="utf-8"
        )
    assert "zoë" in done.stdout and "uncommitted" not in done.stdout


def test_export_chooses_its_format(database, say):
    begin(database)
    assert json.loads(say("export"))["tournament"]["name"] == "autumn"
    assert say("export", "1", "--format", "CSV").startswith("position,bot,points")
    say("export", "--format", "json", "--table", "games", status=2)


def test_disqualify_rewrites_the_table_and_the_pages(database, say, tmp_path):
    def published():
        return any("Entered late" in page.read_text() for page in tmp_path.rglob("*.html"))

    play_out(database, begin(database, ["ada", "bob", "cy"]))
    before = say("standings")
    say("disqualify", "autumn", "ada", status=2)
    excluded = say("disqualify", "autumn", "ada", "--reason", "Entered late")
    assert re.search(r"^DQ +ada", excluded, re.MULTILINE) and "Entered late" in excluded
    assert published()
    assert say("disqualify", "autumn", "ada", "--undo") == before
    assert not published()


def test_a_piped_replay_lists_the_shots_and_draws_the_end(database, say):
    game, bots = random_game(random.Random(1)), (HOSTILE, "bob")
    add_match(database, begin(database, bots), match_of([game], bots=bots))
    output = say("replay", "1")
    assert output.count(" fires at ") == len(game.shots)
    assert f"{SHOWN} fires at" in output and "\x1b" not in output
    rows = [line for line in output.splitlines() if re.match(r"[ 1]\d [.Xoa-h] ", line)]
    assert len(rows) == 12
    # Each board shows the other side's shots.
    left, right = "".join(row[:26] for row in rows), "".join(row[26:] for row in rows)
    assert (right.count("X"), left.count("X")) == game.hits
    assert left.count("o") == len(game.shots_by(1)) - game.hits[1]
    assert len(re.findall("[.Xoa-h]", left)) == 108


def test_a_replay_in_a_terminal_has_a_frame_for_each_move(database, say, screen):
    add_match(database, runs.open_ladder(database, "jgp", "jgp"), hosted_match())
    say("replay", "1", "--delay", "0.001")
    assert "ann won (sunk)" in visible(screen)
    frames = re.findall(r"^0 (.*)\n1 (.*)$", visible(screen), re.MULTILINE)
    assert frames == [("1 . .", ". . 2"), (". 1 .", ". . 2"), (". 1 .", "o .*2")]


def test_a_replay_shows_the_evidence_of_a_fault(database, say):
    add_match(database, begin(database), match_of([faulted_game()]))
    output = say("replay", "1")
    assert "ada won" in output and "(crash)" in output
    for line in "exited with status 1", "\n    > fire", "\n    Traceback", "\\x1b[2JKeyError":
        assert line in output


def test_replay_refuses_what_is_not_there(database, say):
    with pytest.raises(SettingsError, match="no game 7"):
        say("replay", "7")
    say("replay", "1", "--delay", "nan", status=2)
