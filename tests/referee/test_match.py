"""What well-behaved bots hear, and who wins."""

import re

import pytest
from msgspec.structs import replace

from blottleships.players.launcher import Launcher
from blottleships.referee.match import play_match
from tests.support.mocks import listening, mock, order_for, play
from tests.support.system import free_port

GREETING = "hello\nwho\ndescribe\ntournament begin\nmatch begin\nopponent 'Other'\n"
PLACING = "game begin\n" + "".join(
    f"where {ship}\n" for ship in ["destroyer", "cruiser", "battleship", "hovercraft", "carrier"]
)
OURS = r"fire\noutcome \d+ \d+ hit\n"
THEIRS = r"bombarded 11 11\n"


def moves(record):
    return [(game.first, game.winner, game.fleets, game.shots) for game in record.games]


@pytest.mark.parametrize(
    ("dialect", "game_end", "match_end"),
    [("grammar", "game win\n", "match win\n"), ("example", "win\ngame end\n", "match end\n")],
)
async def test_the_whole_conversation(tmp_path, dialect, game_end, match_end):
    log, other_log = tmp_path / "log", tmp_path / "other"
    best = mock("best", {"dialect": dialect}, aim="best", log=log)
    record = await play(best, mock(aim="stuck", name="Other", log=other_log), games=2)

    shots = [f"(?:{OURS}{THEIRS}){{20}}{OURS}", f"(?:{THEIRS}{OURS}){{21}}"]
    games = "".join(PLACING + shots[game.first] + game_end for game in record.games)
    assert re.fullmatch(GREETING + games + match_end + "goodbye\n", log.read_text())
    assert other_log.read_text().endswith("bombarded 0 0\ngame lose\nmatch lose\ngoodbye\n")
    assert {game.first for game in record.games} == {0, 1}
    assert [(game.reason, game.hits) for game in record.games] == [("sunk", (21, 0))] * 2
    assert (record.result.winner, record.result.games_won) == (0, (2, 0))
    assert record.introductions[1].iam == "Other"


async def test_batches_and_odd_spelling_change_nothing(tmp_path):
    ways = [({}, "plain"), ({"batch": True}, "plain"), ({"batch": True}, "odd"), ({}, "odd")]
    seen = set()
    for number, (spec, spelling) in enumerate(ways):
        log = tmp_path / str(number)
        record = await play(mock("a", spec, log=log, spelling=spelling), mock("b"), games=1)
        assert not record.games[0].faults
        seen.add((log.read_text(), record.games[0].shots))
    assert len(seen) == 1


async def test_a_level_match_gets_a_decider_whose_first_mover_the_seed_picks():
    bots = mock("a", aim="best"), mock("b", aim="best")
    records = [await play(*bots, seed=seed, games=2) for seed in range(4)]
    for record in records:
        assert len(record.games) == 3
        assert record.result.winner == record.games[2].first
    assert {record.games[0].first for record in records} == {0, 1}
    assert {record.result.winner for record in records} == {0, 1}


async def test_with_draws_both_hear_that_they_lost(tmp_path):
    bots = [mock(key, aim="best", log=tmp_path / key) for key in "ab"]
    result = (await play(*bots, games=2, draws=True)).result
    assert (result.winner, result.drawn, result.games_won) == (None, True, (1, 1))
    assert all((tmp_path / key).read_text().endswith("match lose\ngoodbye\n") for key in "ab")

    order = order_for(*bots, games=2, draws=True)
    async with Launcher() as launcher:
        knockout = replace(order, pairing=replace(order.pairing, decisive=True))
        assert len((await play_match(knockout, launcher)).games) == 3


async def test_bots_that_fire_at_one_square_reach_the_shot_limit():
    [game] = (await play(mock("a", aim="stuck"), mock("b", aim="stuck"), games=1)).games
    assert (game.reason, len(game.shots), game.winner) == ("shot-limit", 2000, 1 - game.first)


async def test_shuffled_metadata_is_seeded_and_changes_no_game(tmp_path):
    plain = await play(mock("a"), mock("b"), games=1)
    for log in "xy":
        bot = mock("a", {"batch": True}, log=tmp_path / log)
        assert moves(await play(bot, mock("b"), games=1, shuffle_metadata=True)) == moves(plain)
    heard = (tmp_path / "x").read_text()
    assert heard == (tmp_path / "y").read_text()
    assert "fire\nwho\n" in heard and "fire\ndescribe\n" in heard


async def test_each_bot_has_a_seed_of_its_own():
    records = [await play(mock("a"), mock("b"), seed=seed, games=1) for seed in (1, 1, 2)]
    seeds = [int(said.bio.split()[1]) for record in records for said in record.introductions]
    assert seeds[:2] == seeds[2:4]
    assert len(set(seeds)) == 4 and max(seeds) < 2**63


@pytest.mark.parametrize("family", ["tcp", "unix"])
async def test_a_bot_on_a_socket_is_connected_to_again_after_a_fault(tmp_path_factory, family):
    address = free_port() if family == "tcp" else tmp_path_factory.mktemp("s") / "s"
    connect = f"127.0.0.1:{address}" if family == "tcp" else f"unix:{address}"
    once = tmp_path_factory.mktemp("once") / "done"
    with listening(address, aim="best", at="fire", do="exit", once=once):
        remote = replace(mock("remote"), command=(), connect=connect)
        record = await play(remote, mock(aim="stuck"), games=3)
    assert [(g.winner, g.reason) for g in record.games] == [(1, "crash"), (0, "sunk"), (0, "sunk")]
    assert record.games[0].faults[0].kind == "disconnected"


async def test_the_opponent_s_name_goes_on_the_wire_as_one_ascii_line(tmp_path):
    hostile = "\x1b[2J\rZoë =SUM(A1) it\\'s"
    record = await play(mock("a", log=tmp_path / "log"), mock("b", name=hostile), games=1)
    assert "\nopponent '?[2J?Zoe =SUM(A1) it\\'s'\n" in (tmp_path / "log").read_text()
    assert record.introductions[1].iam == "\x1b[2J\rZoë =SUM(A1) it's"
