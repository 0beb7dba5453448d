"""The server, in memory and on a mock clock."""

from contextlib import asynccontextmanager
from random import Random

import pytest
import trio

from blottleships.hosts.battleship_plus import host
from blottleships.hosts.battleship_plus.host import Lobby
from blottleships.hosts.battleship_plus.rules import Code
from blottleships.hosts.connection import Limits
from tests.support import battleship_plus as bp
from tests.support.battleship_plus import (
    PLACEMENTS,
    SETUP,
    Client,
    frame,
    logged_in,
    placed,
    seated,
)
from tests.support.hosting import hosting


@asynccontextmanager
async def lobby(*names, max_games=10, **options):
    async with hosting(**options) as hosted:
        server = Lobby(hosted.context, max_games, house_wait=2)
        hosted.connect = lambda: hosted.plug(server.handle)
        yield hosted, *[await logged_in(hosted.connect(), name) for name in names]


@asynccontextmanager
async def playing(**options):
    async with lobby("ada", "bob", **options) as (hosted, ada, bob):
        await seated(ada, bob)
        yield hosted, *await placed(ada, bob)


async def both_hear(clients, *message):
    for client in clients:
        await client.expect(*message)


def verdict(hosted):
    (game,) = hosted.games
    return [game.players[winner] for winner in game.winners], game.reason


BEFORE_LOGIN = [
    (0, 99),
    (0, bp.HIT, 0, 0, 0),
    (2, bp.GET_GAMES),
    (2, bp.LOGOUT),
    (2, bp.SHOOT),
    (12, bp.LOGIN, b"a" * 23),
    (101, bp.LOGIN, b"ada"),
    (101, bp.LOGIN, b"house"),
    (116, bp.LOGIN),
    (116, bp.LOGIN, b"  "),
    (116, bp.LOGIN, b"\xff"),
    (116, bp.LOGIN, b"\x1b[2J"),
]
# Game 1 is being played, 2 has the password "pw", and the limit is two games.
IN_LOBBY = [
    (1, bp.LOGIN, b"other"),
    (3, bp.PLACE, PLACEMENTS),
    (3, bp.ABORT),
    (8, bp.JOIN, 0, 1),
    (9, bp.CREATE, SETUP, 0),
    (10, bp.GET_GAMES, 0),
    (10, bp.SAY, 5, b"ada"),
    (10, bp.CREATE, SETUP, 128),
    (10, bp.CREATE, SETUP, 0, b"pw"),
    (11, bp.SAY, 0, b"x" * 64),
    (12, bp.SAY, 91, b"x" * 95),
    (13, bp.CREATE, 9, SETUP[1:], 0),
    (13, bp.CREATE, 27, SETUP[1:], 0),
    (14, bp.CREATE, SETUP[:6], 20, 0),
    (14, bp.CREATE, SETUP[:6], 26, 0),
    (14, bp.CREATE, SETUP[:6], 65, 0),
    (16, bp.CREATE, SETUP, 128, b"x" * 256),
    (16, bp.JOIN, 0, 2, b"x" * 256),
    (100, bp.CREATE, SETUP, 1),
    (102, bp.SAY, 3, b"zed", b"hi"),
    (104, bp.CANCEL),
    (104, bp.JOIN, 0, 3),
    (105, bp.JOIN, 0, 2),
    (106, bp.JOIN, 0, 2, b"wp"),
    (108, bp.CREATE, 10, 2, 1, 1, 0, 1, 25, 0),
    (112, bp.CREATE, 10, 0, 0, 0, 0, 0, 25, 0),
]
WHILE_WAITING = [(107, bp.JOIN, 0, 2, b"pw"), (104, bp.CANCEL, 0, 1), (9, bp.CREATE, SETUP, 0)]
WHILE_PLACING = [
    (3, bp.SHOOT, 0, 0, 0),
    (8, bp.CREATE, SETUP, 0),
    (8, bp.JOIN, 0, 2, b"pw"),
    (10, bp.PLACE, PLACEMENTS, 0),
    (15, bp.PLACE, 0, 0, 2, 2, 0, 1),
    (110, bp.PLACE, 0, 8, 1, 2, 0, 1),
    (111, bp.PLACE, 0, 0, 1, 0, 2, 0),
    (111, bp.PLACE, 0, 0, 1, 1, 3, 1),
    (112, bp.PLACE, 0, 0, 1),
]
# The opponent's destroyer has been hit at (0, 0).
ON_TURN = [
    (8, bp.PLACE, PLACEMENTS),
    (15, bp.MOVE, 1, 0, 4),
    (110, bp.MOVE, 1, 0, 0),
    (110, bp.SHOOT, 1, 10, 0),
    (111, bp.MOVE, 1, 0, 2),
    (113, bp.MOVE, 1, 2, 1),
    (115, bp.MOVE, 0, 0, 1),
    (115, bp.SHOOT, 2, 5, 5),
    (117, bp.SHOOT, 1, 0, 0),
]


async def test_every_error_code_that_a_server_can_send(autojump_clock):
    seen = set()

    async def check(client, cases):
        for code, *message in cases:
            await client.refused(code, *message)
            seen.add(code)

    async with lobby("ada", "bob", "cy", "di", max_games=2) as (hosted, ada, bob, cy, di):
        await seated(ada, bob)
        await cy.send(bp.CREATE, SETUP, 128, b"pw")
        await check(Client(hosted.connect()), BEFORE_LOGIN)
        await check(di, IN_LOBBY)
        await check(cy, WHILE_WAITING)
        await check(ada, WHILE_PLACING)
        first, second = await placed(ada, bob)
        await check(second, [(4, bp.SHOOT, 0, 0, 0), (4, bp.MOVE, 0, 0, 1)])
        await first.send(bp.SHOOT, 0, 0, 0)
        await check(first, ON_TURN)
        await first.send(bp.SHOOT, 1, 9, 9)
        await second.skip_to(bp.FAIL)
        await check(second, [(114, bp.MOVE, 2, 0, 1)])
    assert seen == set(Code)


async def test_chat_and_the_list_of_games(autojump_clock):
    async with lobby("ada", "bob", "cy") as (_, ada, bob, cy):
        await ada.send(bp.ERROR, 103)
        await ada.send(bp.SAY, 3, b"bob", b"psst")
        await ada.send(bp.SAY, 0, b"all")
        await bob.expect(bp.CHAT, 3, b"ada", 3, b"bob", b"psst")
        await both_hear([bob, cy], bp.CHAT, 3, b"ada", 0, b"all")
        await ada.send(bp.CREATE, SETUP, 128, b"pw")
        await both_hear([ada, bob, cy], bp.GAME, 0, 1, b"ada", SETUP, 128)
        await bob.send(bp.GET_GAMES)
        await bob.expect(bp.GAMES, 0, 1, 3, b"ada", SETUP, 128)
        await ada.send(bp.CANCEL)
        await both_hear([ada, bob, cy], bp.DELETE_GAME, 0, 1)
        await ada.send(bp.CREATE, SETUP, 0)
        await both_hear([ada, bob, cy], bp.GAME, 0, 2, b"ada", SETUP, 0)
        await ada.send(bp.LOGOUT)
        await both_hear([bob, cy], bp.DELETE_GAME, 0, 2)
        await ada.send(bp.LOGIN, b"ada")
        await ada.expect(bp.GAMES)


async def test_a_flood_of_lobby_chat_never_delays_a_players_turn(autojump_clock, monkeypatch):
    monkeypatch.setattr(host, "_BROADCAST_RATE", 0.1)
    monkeypatch.setattr(host, "_BROADCAST_BURST", 7)
    async with playing() as (hosted, first, second):
        cy = await logged_in(hosted.connect(), "cy")
        await cy.send(bp.SAY, 0, b"one")
        await cy.send(bp.SAY, 0, b"two")
        await both_hear([first, second], bp.CHAT, 2, b"cy", 0, b"one")
        await trio.sleep(1)
        await first.send(bp.SAY, 0, b"gl")
        await first.send(bp.SHOOT, 0, 0, 0)
        await second.expect(bp.CHAT, 3, first.name.encode(), 0, b"gl")
        await both_hear([first, second], bp.HIT, 0, 0, 0)
        assert trio.current_time() == 1
        assert await second.skip_to(bp.CHAT) == frame(bp.CHAT, 2, b"cy", 0, b"two")
        assert trio.current_time() == pytest.approx(30)


async def test_joining_the_house_over_and_over_is_rate_limited(autojump_clock, monkeypatch):
    monkeypatch.setattr(host, "_BROADCAST_RATE", 1)
    monkeypatch.setattr(host, "_BROADCAST_BURST", 0)
    async with lobby("ada", "bob", house=True) as (_, ada, _):
        for game in (1, 2, 3):
            await ada.send(bp.JOIN, 0, game)
            await ada.send(bp.ABORT)
            await ada.skip_to(bp.ENDGAME)
        assert trio.current_time() == 3 * 2


async def test_a_ship_that_moves_onto_a_missed_square_is_seen_but_not_damaged(autojump_clock):
    async with playing() as (_, first, second):
        for mover, message, outcome in [
            (first, (bp.SHOOT, 0, 2, 2), (bp.FAIL, 2, 2)),
            (second, (bp.MOVE, 1, 1, 1), (bp.MOVED, 2, 2)),
            (first, (bp.SHOOT, 2, 2, 0), (bp.FAIL, 2, 0)),
            (second, (bp.MOVE, 3, 1, 1), (bp.MOVED, 2, 2)),
            (first, (bp.SHOOT, 4, 2, 2), (bp.HIT, 0, 2, 2)),
            (first, (bp.SHOOT, 5, 2, 3), (bp.HIT, 1, 2, 3)),
            (first, (bp.MOVE, 6, 1, 2), (bp.MOVED,)),
        ]:
            await mover.send(*message)
            await both_hear([first, second], *outcome)


async def test_a_hit_restarts_the_clock_and_an_error_does_not(autojump_clock):
    async with playing() as (_, first, second):
        await trio.sleep(24)
        await first.send(bp.SHOOT, 0, 0, 0)
        await both_hear([first, second], bp.HIT, 0, 0, 0)
        hit_at = trio.current_time()
        await trio.sleep(24)
        await first.refused(117, bp.SHOOT, 1, 0, 0)
        await both_hear([first, second], bp.TIMEOUT)
        assert trio.current_time() - hit_at == 25


async def test_only_three_timeouts_in_a_row_lose(autojump_clock):
    async with playing() as (hosted, first, second):
        for turn in range(11):
            if turn % 2 or turn == 4:
                await (first, second)[turn % 2].send(bp.SHOOT, turn, 9, 9)
                await both_hear([first, second], bp.FAIL, 9, 9)
            else:
                await both_hear([first, second], bp.TIMEOUT)
        await first.expect(bp.ENDGAME, 3)
        await second.expect(bp.ENDGAME, 1)
    assert verdict(hosted) == ([second.name], "timeout")


async def test_abort_and_then_another_game(autojump_clock):
    async with playing() as (hosted, first, second):
        await second.send(bp.ABORT)
        await second.expect(bp.ENDGAME, 5)
        await first.expect(bp.ENDGAME, 0)
        assert verdict(hosted) == ([first.name], "aborted")
        await seated(second, first)
        await bp.sink_all(*await placed(first, second))
        await trio.sleep(1000)
    assert [game.reason for game in hosted.games] == ["aborted", "sunk"]


@pytest.mark.parametrize("leave", [lambda c: c.stream.aclose(), lambda c: c.send(bp.LOGOUT)])
async def test_leaving_loses_and_frees_the_name(autojump_clock, leave):
    async with playing() as (hosted, first, second):
        await leave(first)
        await second.expect(bp.ENDGAME, 4)
        await logged_in(hosted.connect(), first.name)
    assert verdict(hosted) == ([second.name], "left")


async def test_ships_may_be_placed_again_but_within_ten_minutes(autojump_clock):
    async with lobby("ada", "bob") as (hosted, ada, bob):
        await seated(ada, bob)
        for _ in range(2):
            await ada.send(bp.PLACE, PLACEMENTS)
        await bob.expect(bp.PLACED)
        await bob.expect(bp.ENDGAME, 3)
        await ada.expect(bp.ENDGAME, 1)
        assert trio.current_time() == 600
        assert verdict(hosted) == (["ada"], "timeout")
        await seated(ada, bob)
        await both_hear([ada, bob], bp.ENDGAME, 5)
    assert (hosted.games[1].winners, hosted.games[1].reason) == ((), "abandoned")


async def test_the_counter_wraps_and_an_endless_game_is_drawn(autojump_clock):
    async with playing(limits=Limits(moves=300)) as (hosted, *players):
        for turn in range(300):
            await players[turn % 2].send(bp.SHOOT, turn % 256, 9, 9)
            await both_hear(players, bp.FAIL, 9, 9)
        await both_hear(players, bp.ENDGAME, 5)
    assert verdict(hosted) == (["ada", "bob"], "move-limit")


async def test_stopping_the_host_tells_both_and_blames_neither(autojump_clock):
    async with playing() as (hosted, *players):
        hosted.context.stop()
        await both_hear(players, bp.ENDGAME, 4)
    assert verdict(hosted) == ([], "interrupted")


async def test_the_house_always_has_a_game_open_and_places_second(autojump_clock):
    async with lobby("ada", house=True) as (_, ada):
        await ada.send(bp.JOIN, 0, 1)
        await ada.expect(bp.STARTGAME, 10, 1, 1, 1, 1, 1, 60, b"house")
        await ada.expect(bp.DELETE_GAME, 0, 1)
        await ada.expect(bp.GAME, 0, 2, b"house", 10, 1, 1, 1, 1, 1, 60, 0)
        await ada.send(bp.PLACE)
        await ada.expect(bp.ERROR, 112)
        await ada.send(bp.PLACE, *(bytes([row, 0, 1]) for row in (0, 3, 5, 7, 9)))
        await ada.expect(bp.PLACED)
        assert (await ada.next())[0] in (bp.YOUSTART, bp.WAIT)


@pytest.mark.parametrize("seed", range(4))
async def test_the_house_joins_an_open_game_and_sinks_a_fleet_that_dodges(autojump_clock, seed):
    async with lobby("ada", "bob", house=True, random=Random(seed)) as (hosted, ada, bob):
        await bob.send(bp.CREATE, SETUP, 128, b"pw")
        await ada.send(bp.CREATE, SETUP, 0)
        await ada.skip_to(bp.STARTGAME)
        assert trio.current_time() == 2
        await ada.send(bp.PLACE, PLACEMENTS)
        turn, my_turn, way = 0, False, 1
        while (message := await ada.next())[0] != bp.ENDGAME:
            turn += message[0] in (bp.HIT, bp.FAIL, bp.MOVED)
            my_turn ^= message[0] in (bp.YOUSTART, bp.FAIL, bp.MOVED)
            if message[0] == bp.ERROR:
                await ada.send(bp.SHOOT, turn % 256, *divmod(turn % 100, 10))
            elif my_turn:
                await ada.send(bp.MOVE, turn % 256, 1, way)
                way = 4 - way
        assert message == frame(bp.ENDGAME, 3)
        await bob.send(bp.CANCEL)
        await bob.refused(3, bp.ABORT)
    assert verdict(hosted) == (["house"], "sunk")


async def test_random_messages_from_many_clients_never_trip_the_host(autojump_clock):
    random = Random(1)

    def small(*bounds):
        return [random.randrange(bound) for bound in bounds]

    async with lobby("ada", "bob", "cy", house=True, tracing=False) as (hosted, *clients):
        for _ in range(1500):
            message = random.choice(
                [
                    (bp.LOGIN, random.choice([b"ada", b"bob", b"cy"])),
                    (bp.CREATE, SETUP, 0),
                    (bp.JOIN, 0, *small(20)),
                    (bp.PLACE, *small(10, 10, 2, 10, 10, 2)),
                    (bp.SHOOT, *small(3, 11, 11)),
                    (bp.MOVE, *small(3, 3, 5)),
                    (
                        random.choice([*range(51, 58), *range(151, 155)]),
                        *small(9, 9)[: small(3)[0]],
                    ),
                ]
            )
            await random.choice(clients).send(*message)
            await trio.sleep(random.choice([0] * 20 + [20]))
    assert {"aborted", "left", "timeout"} <= {game.reason for game in hosted.games}
