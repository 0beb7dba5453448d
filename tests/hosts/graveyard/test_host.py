"""The relay, in memory and on a mock clock."""

from contextlib import asynccontextmanager
from random import Random

import pytest
import trio

from blottleships.hosts.connection import Limits
from blottleships.hosts.graveyard import house
from blottleships.hosts.graveyard.host import Lobby
from blottleships.hosts.graveyard.rules import Game, Square, Step
from tests.support.graveyard import (
    BOARD,
    OWNERS,
    PIECES,
    BareClient,
    PaddedClient,
    begin,
    read_to_end,
    relay,
    whole_game,
)
from tests.support.hosting import hosting

either_style = pytest.mark.parametrize("style", [BareClient, PaddedClient])


@asynccontextmanager
async def graveyard(style=BareClient, max_games=10, **options):
    async with hosting(**options) as hosted:
        server = Lobby(hosted.context, max_games, house_wait=2)

        async def connect():
            return hosted.plug(server.handle)

        hosted.client = lambda *who, **credentials: style(connect, *who, **credentials)
        yield hosted, hosted.client(1), hosted.client(2)


def verdicts(hosted):
    return [(game.winners, game.reason) for game in hosted.games]


async def stay(seconds, *clients):
    for _ in range(seconds // 10):
        await trio.sleep(10)
        replies = {await client.ask("A") for client in clients}
    return replies


@either_style
async def test_a_whole_game_is_replayed_for_its_winner(autojump_clock, style):
    moves, winner = whole_game()
    async with graveyard(style) as (hosted, one, two):
        await begin(one, two)
        await relay(moves, one, two)
        await begin(one, two)
    assert verdicts(hosted) == [((winner,), "no-moves")]
    (game,) = hosted.games
    assert game.players == ("crypt/1", "crypt/2")
    marks = [*game.transcript.setup, *(m for move in game.transcript.moves for m in move.marks)]
    standing = [mark for mark in {(m.x, m.y): m for m in marks}.values() if mark.tone]
    captures = [move for move in game.transcript.moves if "captured" in move.details]
    assert len(standing) + len(captures) == 32
    assert "swordfish" not in repr(game) + "".join(hosted.lines)


async def test_a_name_is_held_until_the_loser_has_seen_the_last_move(autojump_clock):
    moves, winner = whole_game()
    async with graveyard() as (_, *players):
        await begin(*players)
        await relay(moves[:-1], *players)
        await players[winner].ask("C", moves[-1])
        assert await players[0].ask("E", BOARD) == "Q"
        assert moves[-1] in await players[1 - winner].ask("B")


@either_style
async def test_polling_when_there_is_no_news(autojump_clock, style):
    async with graveyard(style) as (_, one, two):
        await begin(one, two)
        bare = style is BareClient
        assert await two.ask("B") == (f"D:{two.header}:84:84:2" if bare else "A")
        await one.ask("C", "00:00")
        assert await one.ask("B") == (f"D:{one.header}:00:00:1" if bare else "A")


@either_style
async def test_every_error_and_that_a_stranger_ends_no_game(autojump_clock, style):
    async with graveyard(style, max_games=1) as (hosted, one, two):
        assert await one.ask("A") == "A"
        assert await one.ask("B") == "P"
        await one.ask("E", BOARD)
        assert [await two.ask(code) for code in "AB"] == ["A", "P"]
        assert await one.ask("K") == "A"
        await two.ask("G")
        stranger = hosted.client(2, password="guess")
        assert [await stranger.ask(code) for code in "ABM"] == ["P", "P", ""]
        assert await stranger.ask("G") == ("P" if style is BareClient else "Q")
        assert await stranger.ask("C", "99:99") == "M"
        assert await hosted.client(1).ask("E", BOARD) == "Q"
        assert await hosted.client(2).ask("G") == "R"
        assert await hosted.client(1, name="tomb").ask("E", BOARD) == "T"
        await relay(["00:00"], one, two)
    assert hosted.games == []


@either_style
@pytest.mark.parametrize("code", "MPQRT")
async def test_a_players_error_ends_the_game_undecided(autojump_clock, style, code):
    async with graveyard(style, max_games=1) as (hosted, one, two):
        await begin(one, two)
        assert await two.ask(code) == ""
        assert await one.ask("K") == "J"
        assert (await hosted.client(1, name="tomb").ask("E", BOARD)).startswith("F")
    assert verdicts(hosted) == [((), "error")]


@either_style
async def test_a_minute_without_a_keepalive_loses(autojump_clock, style):
    async with graveyard(style) as (hosted, one, two):
        await begin(one, two)
        await stay(300, one, two)
        await trio.sleep(1)
        assert await stay(50, two) == {"A"}
        assert await stay(10, two) == {"J"}
        await trio.sleep(60)
        assert await two.ask("B") == "P"
    assert verdicts(hosted) == [((1,), "left")]


async def test_games_that_both_leave_or_nobody_joins(autojump_clock):
    async with graveyard() as (hosted, one, two):
        await one.ask("E", BOARD)
        await trio.sleep(61)
        assert await two.ask("G") == "J"
        await begin(one, two)
        await trio.sleep(61)
    assert verdicts(hosted) == [((), "abandoned")]


async def test_keepalives_alone_do_not_keep_a_game_for_ever(autojump_clock):
    async with graveyard(limits=Limits(idle=95)) as (hosted, one, two):
        await begin(one, two)
        assert await stay(100, one, two) == {"J"}
    assert verdicts(hosted) == [((1,), "timeout")]


async def test_an_endless_game_is_drawn(autojump_clock):
    async with graveyard(limits=Limits(moves=3)) as (hosted, one, two):
        await begin(one, two)
        await relay(["00:00", "10:10"], one, two)
        await one.ask("C", "20:20")
        assert await two.ask("B") == "J"
    assert verdicts(hosted) == [((0, 1), "move-limit")]


async def test_an_illegal_move_is_relayed_and_leaves_the_game_undecided(autojump_clock):
    async with graveyard() as (hosted, one, two):
        await begin(one, two)
        await relay(["00:00", "10:10", "00:73", "20:20"], one, two)
        await trio.sleep(200)
    assert verdicts(hosted) == [((), "illegal-move")]
    assert hosted.games[0].transcript.moves[-1].details["action"] == "illegal"


async def test_stopping_the_host_records_the_game_so_far(autojump_clock):
    async with graveyard() as (hosted, one, two):
        await begin(one, two)
        hosted.context.stop()
    assert verdicts(hosted) == [((), "interrupted")]


async def test_a_message_with_no_padding_or_terminator_is_answered_after_a_pause(autojump_clock):
    async with graveyard() as (_, one, _):
        stream = await one.connect()
        await stream.send_all(b"A:1:crypt:pw")
        assert await stream.receive_some() == b"A\n"
        assert trio.current_time() == 1
        await stream.send_all(b"A:1:crypt\0:pw\0\nwhat?")
        assert await read_to_end(stream) == "A\nM"


async def test_the_house_joins_and_plays_to_the_end(autojump_clock):
    game, random = Game(PIECES, OWNERS), Random(3)
    async with graveyard(house=True) as (hosted, one, two):
        await one.ask("E", BOARD)
        assert await one.ask("K") == "A"
        await trio.sleep(3)
        assert await one.ask("K") == f"H:{one.header}:{BOARD}"
        assert [await two.ask(code) for code in "GB"] == ["R", "P"]
        while game.winner is None:
            if game.to_move == 0:
                step = house.choose(game, random)
                await one.ask("C", f"{step.source}:{step.target}")
            else:
                *_, source, target, mover = (await one.ask("B")).split(":")
                assert (mover, await one.ask("C", source, target)) == ("2", "A")
                step = Step(Square(*map(int, source)), Square(*map(int, target)))
            assert game.play(game.to_move, step).piece
    assert verdicts(hosted) == [((game.winner,), "no-moves")]
    assert hosted.games[0].players == ("crypt/1", "house")
