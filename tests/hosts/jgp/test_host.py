import random
from contextlib import asynccontextmanager
from functools import partial
from types import SimpleNamespace

import pytest
import trio

from blottleships.hosts.connection import Limits
from blottleships.hosts.jgp.host import Lobby, Options, host
from blottleships.hosts.jgp.rules import GameSettings
from tests.support.hosting import hosting, until
from tests.support.line_client import LineClient


class Client(LineClient):
    """Echoes the host's heartbeats, as a client must."""

    async def hear(self):
        while (line := await super().hear()) and line.startswith("Hhost-"):
            await self.say(line)
        return line

    async def catch_up(self):
        """Wait until all that was said has been dealt with, and check that it had no reply."""
        await self.say("Hsync")
        await self.expect("Hsync")


@asynccontextmanager
async def serving(options=None, *, in_memory=False, **context):
    options = options or Options()
    async with hosting(None if in_memory else partial(host, options), **context) as site:
        handle = Lobby(site.context, options).handle

        async def enter(name=None, game=None, kind=Client):
            client = kind(site.plug(handle) if in_memory else await site.connect(), "\n")
            assert (await client.hear()).startswith("WJGP")
            if name:
                await client.say(f"L{name}")
                assert (await client.hear()).startswith("A")
            if game:
                await client.say(f"C{game}")
                assert await client.hear() in ("N0", "N1")
            return client

        site.enter = enter
        yield site


async def started(site, game="g", **starts):
    clients = [await site.enter(name, game) for name in starts]
    for client, (name, square) in zip(clients, starts.items(), strict=True):
        await client.expect("B" + ":".join(other for other in starts if other != name))
        await client.say(f"S{square}")
    for client in clients:
        assert (await client.hear()).startswith("T")
    return clients


def outcomes(site):
    return [([game.players[n] for n in game.winners], game.reason) for game in site.games]


@pytest.mark.parametrize(
    ("dialect", "ada_hears", "bob_hears"),
    [
        (
            "spec",
            "A0 N1 Bbob T2 E00156 T2 E100 T2 E100 O1",
            "A1g N0 Bada T2 E000 T2 E000 T1 E000 O0",
        ),
        ("cranston", "A N1 Bbob T1 E0156 T1 E10 T1 E10 O1", "Ag N0 Bada T1 E00 T1 E00 T0 E00 O0"),
    ],
)
async def test_a_whole_game(dialect, ada_hears, bob_hears):
    ada_hears, bob_hears = ada_hears.split(), bob_hears.split()
    async with serving(Options(dialect=dialect)) as site:
        ada, bob = await site.enter(), await site.enter()
        await ada.say("Lada", "Cg")
        await ada.expect(*ada_hears[:2])
        await bob.say("Lbob", "Cg")
        for step, (one, other) in enumerate([("S00", "S55"), ("P45", "M2"), *[("F56", "F11")] * 2]):
            heard = [slice(2, 3), slice(3, 4), slice(4, 6), slice(6, 8)][step]
            await ada.expect(*ada_hears[heard])
            await bob.expect(*bob_hears[heard.start if step else 0 : heard.stop])
            await ada.say(one)
            await bob.say(other)
        await ada.expect(*ada_hears[8:], None)
        await bob.expect(*bob_hears[8:], None)
        assert outcomes(site) == [(["ada"], "sunk")]
        assert "#1 < Fire(square=(5, 6))" in site.lines
        # The names of the players and of the game are free again.
        await site.enter("ada", "g")


async def test_three_players_go_on_without_one_and_may_all_lose():
    async with serving(Options(GameSettings(players=3, hit_points=1))) as site:
        ada, bob, cy = await started(site, ada="00", bob="11", cy="22")
        for client, action in ((ada, "F22"), (bob, "S11"), (cy, "F99")):
            await client.say(action)
        await cy.expect("E000", "O0", None)
        await ada.expect("E100", "T1")
        await bob.expect("E0020022", "T1")
        await ada.say("F11")
        await bob.say("F00")
        for client in (ada, bob):
            await client.expect("E100", "O0", None)
        assert outcomes(site) == [([], "sunk")]


async def test_only_the_first_valid_action_of_a_turn_counts():
    async with serving() as site:
        ada, bob = await started(site, ada="00", bob="55")
        await ada.say("M5", "M0", "F5", "Lzed", "Cother", "", "x" * 5000, "P55", "F55")
        await ada.catch_up()
        await bob.say("F99")
        await ada.expect("E00155", "T2")
        await bob.expect("E000", "T2")
        assert any("ignored Fire(square=(5, 5))" in line for line in site.lines)


async def test_messages_out_of_their_time_are_ignored():
    async with serving() as site:
        ada = await site.enter()
        await ada.say("Cg", "S11", "F11", "Lada", "S11", "Cg", "S11", "Ch")
        await ada.expect("A0", "N1")
        await ada.catch_up()
        bob = await site.enter("bob", "g")
        await ada.expect("Bbob")
        await ada.say("F22", "S33", "S44")
        await ada.catch_up()
        await bob.say("S00", "P33")
        await ada.expect("T2")
        await ada.say("F99")
        await bob.expect("Bada", "T2", "E00133")


@pytest.mark.parametrize("name", ["ada", "", "a b", "a:b", "é", "x" * 26, "admin$", "house"])
async def test_a_taken_or_bad_name_is_refused_and_another_may_be_tried(name):
    async with serving(house=True) as site:
        await site.enter("ada")
        client = await site.enter()
        await client.say(f"L{name}", "L" + "x" * 25)
        await client.expect("X1", "A1house")


async def test_ten_games_may_wait_and_those_in_play_do_not_count():
    async with serving() as site:
        await started(site, "busy", ada="00", bob="11")
        creators = [await site.enter(f"p{n}", f"g{n}") for n in range(10)]
        late = await site.enter("late")
        await late.say("Cg10", "Cbusy", "Cbad name")
        await late.expect("N2", "N2", "N2")
        await creators[0].say("Q")
        await late.expect("A9" + ":".join(f"g{n}" for n in range(1, 10)))
        await late.say("Cbusy", "Cg10")
        await late.expect("N2", "N1")
        await site.enter("last", "g10")
        await late.expect("Blast")


async def test_only_those_in_the_lobby_hear_of_changes():
    async with serving() as site:
        stranger, browser = await site.enter(), await site.enter("browser")
        waiter = await site.enter("waiter", "one")
        await site.enter("ada", "two")
        await site.enter("bob", "two")
        await browser.expect("A1one", "A2one:two", "A1one")
        await stranger.catch_up()
        await waiter.catch_up()


@pytest.mark.parametrize("quits", [True, False])
async def test_whoever_leaves_loses(quits):
    async with serving() as site:
        ada, bob = await started(site, ada="00", bob="11")
        if quits:
            await ada.say("Q", "F11")
            await ada.expect("O0", None)
        else:
            await ada.hang_up()
        await bob.expect("O1", None)
        assert outcomes(site) == [(["bob"], "left")]


async def test_the_rest_do_not_wait_for_one_who_has_left():
    async with serving(Options(GameSettings(players=4))) as site:
        ada, bob, cy, di = [await site.enter(name, "g") for name in ("ada", "bob", "cy", "di")]
        await ada.expect("Bbob:cy:di")
        for client in (ada, bob, cy):
            await client.say("S00")
        await di.say("Q")
        await ada.expect("T2")
        await bob.say("M2")
        await ada.say("P00")
        await ada.catch_up()
        await cy.say("Q")
        await ada.expect("E00101", "T2")


@pytest.mark.parametrize("players", [2, 4])
async def test_the_house_plays_at_once_and_beats_a_ship_that_never_moves(players):
    async with serving(Options(GameSettings(players)), house=True) as site:
        ada = await site.enter("ada", "house")
        await ada.expect("B" + ":".join(["house", "house2", "house3"][: players - 1]))
        # It is there for the next person too.
        await site.enter("bob", "house")
        await ada.say("S99")
        while (line := await ada.hear()) != "O0":
            if line.startswith("T"):
                await ada.say("P00")
        await until(lambda: site.games)
        [(winners, reason)] = outcomes(site)
        assert reason == "sunk" and "ada" not in winners


async def test_house_players_left_to_themselves_take_turns_with_other_games(autojump_clock):
    async with serving(Options(GameSettings(9, hit_points=9)), in_memory=True, house=True) as site:
        ada = await site.enter("ada", "house")
        await ada.hear()
        await ada.say("Q")
        await ada.expect("O0")
        assert not site.games
        await until(lambda: site.games)
        assert site.games[0].reason == "sunk"


async def test_stopping_the_host_ends_each_game_where_it_stands():
    async with serving(Options(GameSettings(players=3)), house=True) as site:
        [ada] = clients = [await site.enter("ada", "house")]
        await ada.expect("Bhouse:house2")
        clients += await started(site, bob="00", cy="11", di="22")
        site.context.stop()
        for client in clients:
            await client.expect(None)
        assert outcomes(site) == [([], "interrupted")] * 2
        assert not any(game.transcript.moves for game in site.games)


async def test_a_game_is_stopped_at_the_limit_on_moves():
    async with serving(limits=Limits(moves=2)) as site:
        for client in (clients := await started(site, ada="00", bob="11")):
            await client.say("M2")
        for client in clients:
            await client.expect("E000", "O0", None)
        assert outcomes(site) == [(["ada", "bob"], "move-limit")]


async def test_bytes_one_at_a_time(autojump_clock):
    async with serving(in_memory=True, house=True) as site:
        ada = await site.enter()
        for byte in b"Lada\r\nChouse\nS00\nF344\r\n":
            await ada.stream.send_all(bytes([byte]))
            await trio.sleep(0.01)
        await ada.expect("A1house", "N0", "Bhouse", "T2")
        assert await ada.hear() in ("E000", "E100")


async def test_a_heartbeat_after_20_seconds_and_a_drop_after_30(autojump_clock, monkeypatch):
    # Stamps are the real time, which a mock clock does not move.
    stamps = SimpleNamespace(time_ns=lambda: round(trio.current_time() * 1e9))
    monkeypatch.setattr("blottleships.hosts.jgp.host.time", stamps)
    async with serving(in_memory=True) as site:
        ada = await site.enter("ada", kind=LineClient)
        beat = await ada.hear()
        assert beat == "Hhost-20000" and trio.current_time() == 20
        await trio.sleep(9)
        await ada.say(beat, "Hmine")
        await ada.expect("Hmine")
        assert await ada.hear() == "Hhost-49000" and trio.current_time() == 49
        await ada.expect(None)
        assert trio.current_time() == 59


async def test_a_late_echo_of_an_earlier_heartbeat_is_not_echoed(autojump_clock):
    async with serving(in_memory=True) as site:
        ada = await site.enter("host", kind=LineClient)
        first = await ada.hear()
        await ada.say("M2")
        await ada.say(first, await ada.hear(), "Hhost123")
        await ada.expect("Hhost123")


@pytest.mark.parametrize("dialect", ["spec", "cranston"])
async def test_the_welcome_warns_the_client_that_would_misread_the_dialect(dialect):
    async with serving(Options(dialect=dialect)) as site:
        welcome = await Client(await site.connect(), "\n").hear()
        assert ("--dialect cranston" in welcome) == (dialect == "spec")


async def test_answering_heartbeats_does_not_stop_the_clock(autojump_clock):
    async with serving(in_memory=True) as site, trio.open_nursery() as nursery:
        ada, bob = await started(site, ada="00", bob="11")
        await ada.say("M2")
        nursery.start_soon(bob.expect, "O0", None)
        await ada.expect("O1", None)
        assert trio.current_time() == 300
        assert outcomes(site) == [(["ada"], "timeout")]


async def test_a_game_that_nobody_joins_expires(autojump_clock):
    async with serving(in_memory=True) as site:
        ada = await site.enter("ada", "g")
        await ada.expect("N2", "A0")
        assert trio.current_time() == 1800
        await ada.say("Cg")
        await ada.expect("N1")


async def test_garbage_a_client_that_never_reads_and_500_connections_harm_no_game():
    async with serving(tracing=False, limits=Limits(outgoing=4096)) as site:
        ada, bob = await started(site, ada="00", bob="11")
        for _ in range(500):
            await site.connect()
        await (await site.connect()).send_all(random.Random(1).randbytes(20_000))
        deaf = await site.enter("deaf")
        with pytest.raises(trio.BrokenResourceError), trio.fail_after(60):
            while True:
                await deaf.say("H" + "x" * 250)
        for expected in ("T2", "O1"):
            await ada.say("F11")
            await bob.say("P99")
            await ada.expect("E100", expected)


@pytest.mark.parametrize("seed", range(4))
async def test_a_crowd_acting_at_random_leaves_an_empty_lobby(seed, autojump_clock):
    rng = random.Random(seed)
    lines = ["Ca", "Cb", "Chouse", *["S00", "S01", "F00", "F01", "P00", "M2", "M8"] * 2, "Q", "?"]
    options = Options(GameSettings(players=2 + seed % 2), move_time=5)
    async with serving(options, in_memory=True, house=True, tracing=False) as site:
        crowd = [await site.enter(f"p{n}") for n in range(6)]
        for step in range(500):
            if rng.random() < 0.1:
                await crowd.pop(0).hang_up()
                crowd.append(await site.enter(f"q{step}"))
            try:
                await rng.choice(crowd).say(rng.choice(lines))
            except trio.BrokenResourceError:
                continue
            await trio.sleep(0.1)
        await trio.sleep(31)
        newcomer = await site.enter()
        await newcomer.say("Lp0", "Ca")
        await newcomer.expect("A1house", "N1")
        assert len(site.games) > 3
