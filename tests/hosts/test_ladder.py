import csv
import json
import sqlite3
from contextlib import closing

import pytest
import trio

from blottleships.config.settings import Settings
from blottleships.errors import BlottleshipsError
from blottleships.hosts import ladder as ladders
from blottleships.hosts import pages
from blottleships.hosts.ladder import HostedGame, Ladder, ladder_names, matches_of
from blottleships.model.records import Grid, Transcript
from blottleships.results.export import export_csv, export_json
from blottleships.results.standings import load_results
from blottleships.store.sqlite.database import open_database
from tests.support.hosting import until


def game(players, *winners):
    story = Transcript((Grid("Board", 2, 2),), (), ())
    return HostedGame(players=tuple(players), winners=winners, reason="why", transcript=story)


@pytest.fixture
def database(tmp_path):
    with open_database(tmp_path / "games.db", create=True) as database:
        yield database


def execute(database, statement):
    with closing(sqlite3.connect(database.path)) as connection:
        connection.execute(statement)


def test_a_ladder_carries_on_from_one_start_to_the_next(database):
    lines = []
    for played in (game("abc", 1), game("ac", 0, 1), game("ab")):
        ladder = Ladder(database, "jgp", lines.append, lines.append)
        ladder.record(played)
        ladder.store_waiting()
    rows = load_results(database, ladder.open()).rows
    assert {row.standing.bot: row.standing.points for row in rows} == {"b": 6, "a": 1, "c": 1}
    assert lines == [
        "Game 1: a v b v c: b won (why)",
        "Game 3: a v c: a and c drew (why)",
        "Game 4: a v b: undecided (why)",
    ]


def test_a_games_page_has_its_id_and_no_export_invents_a_figure(database, tmp_path):
    for protocol in ("graveyard", "graveyard", "jgp"):
        ladder = Ladder(database, protocol, print, print)
        ladder.record(game("ab", 0))
        ladder.store_waiting()
    run = ladder.open()

    def table(name):
        return list(csv.DictReader(export_csv(database, run, name)))

    [row] = table("games")
    assert {row[f"{name}_{n}"] for name in ("shots", "hits", "seconds") for n in "12"} == {""}
    winner = json.loads("".join(export_json(database, run)))["standings"][0]
    assert {name for name, value in winner.items() if value == 0 and value is not False} == {
        *("drawn", "lost", "byes", "games_lost", "faults")
    }
    pages.write_pages(database.path, tmp_path / "pages", False)
    page = (tmp_path / "pages" / "runs" / str(run.id) / "match-1.html").read_text()
    assert row["id"] == "3" and "game 3" in page and "game 1" not in page.lower()


async def test_games_wait_in_memory_while_the_database_is_broken(database, monkeypatch):
    monkeypatch.setattr(ladders, "RETRY", 0.01)
    monkeypatch.setattr(ladders, "BACKLOG", 2)
    results, warnings = [], []
    ladder = Ladder(database, "jgp", results.append, warnings.append)
    execute(database, "ALTER TABLE games RENAME TO lost")
    for players in ("ab", "cd", "ef"):
        ladder.record(game(players, 0))
    with pytest.raises(BlottleshipsError, match="2 games could not be recorded"):
        ladder.store_waiting()
    async with trio.open_nursery() as nursery:
        nursery.start_soon(ladder.keep_storing)
        await until(lambda: len(warnings) == 2)
        execute(database, "ALTER TABLE lost RENAME TO games")
        await until(lambda: len(results) == 2)
        nursery.cancel_scope.cancel()
    assert "e v f" in warnings[0]
    assert "memory" in warnings[1] and "2 games" in warnings[1]


async def test_the_pages_are_refreshed_while_the_host_runs(database, tmp_path, monkeypatch):
    monkeypatch.setattr(pages, "INTERVAL", 0.01)
    settings = Settings(path="", database=str(database.path), reports=str(tmp_path / "reports"))
    ladder = Ladder(database, "jgp", print, print)
    ladder.record(game("ab", 0))
    ladder.store_waiting()
    async with trio.open_nursery() as nursery:
        nursery.start_soon(pages.keep_pages_fresh, settings, lambda: ladder.stored, pytest.fail)
        await until((tmp_path / "reports" / "index.html").exists)
        nursery.cancel_scope.cancel()


def results(players, winners):
    story = Transcript((), (), ())
    game = HostedGame(players=tuple(players), winners=winners, reason="why", transcript=story)
    return {
        "".join(match.result.pairing.bots): "drawn" if match.result.drawn else match.result.winner
        for match in matches_of(game)
    }


@pytest.mark.quick
@pytest.mark.parametrize(
    ("players", "winners", "expected"),
    [
        ("ab", (1,), {"ab": 1}),
        ("ab", (0, 1), {"ab": "drawn"}),
        ("ab", (), {"ab": None}),
        ("abcd", (1,), {"ab": 1, "bc": 0, "bd": 0}),
        ("abc", (0, 2), {"ab": 0, "ac": "drawn", "bc": 1}),
        ("abc", (), {"ab": None, "ac": None}),
    ],
)
def test_the_matches_of_a_game(players, winners, expected):
    assert results(players, winners) == expected


@pytest.mark.quick
def test_names_are_printable_short_and_different():
    names = ladder_names(["ada", "ada (2)", " ada", "", "\x1b", "x" * 99])
    assert names == ("ada", "ada (2)", "ada (3)", "anonymous", "\\x1b", "x" * 37 + "...")
