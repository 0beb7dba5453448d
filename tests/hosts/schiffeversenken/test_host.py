import random
from contextlib import asynccontextmanager, suppress
from functools import partial
from itertools import product

import pytest
import trio

from blottleships.errors import BlottleshipsError
from blottleships.hosts.schiffeversenken.host import Lobby, host, play_as_client
from blottleships.hosts.schiffeversenken.options import Options
from blottleships.hosts.schiffeversenken.wire import Release
from tests.support.hosting import hosting, until
from tests.support.line_client import LineClient, last_picture
from tests.support.system import free_port


@asynccontextmanager
async def serving(*, in_memory=False, house=False, seed=1, **options):
    options = Options(**({} if in_memory else {"first_shot_delay": 0}) | options)
    served = None if in_memory else partial(host, options, None)
    async with hosting(served, house=house, random=random.Random(seed)) as site:
        lobby = Lobby(site.context, options)

        async def enter(*lines):
            peer = LineClient(
                site.plug(lobby.handle) if in_memory else await site.connect(), "\r\n"
            )
            assert (await peer.hear()).startswith("VERSION Blottleships/")
            await peer.say(*lines)
            return peer

        site.enter = enter
        yield site


async def against_house(site, we_start):
    ada = await site.enter("VERSION test 1.1.0", "IAM 1 ada")
    await ada.expect("IAM 6 house", "IAMU house")
    coin = int((await ada.hear()).removeprefix("COIN "))
    await ada.say(f"COIN {coin if we_start else 1 - coin}")
    return ada


async def paired(site):
    """Returns the one who starts, then the other."""
    ada = await site.enter("VERSION test 1.1.0", "IAM 1 ada")
    await until(lambda: any("name='ada'" in line for line in site.lines))
    bob = await site.enter("VERSION test 1.1.0", "IAM 3 bob", "COIN 0")
    await ada.expect("IAM 3 bob", "COIN 1")
    await ada.say("COIN 1")
    await bob.expect("IAM 1 ada", "COIN 1")
    return ada, bob


def outcomes(site):
    return [(game.players[game.winners[0]], game.reason) for game in site.games]


async def play_out(peer, our_turn, ships):
    """Shoot every square in order. Returns whether we won, the shots taken, and our hits."""
    targets = (f"{column}{row}" for column, row in product("ABCDEFGHIJKLMN", range(1, 15)))
    taken, hits = [], 0
    while True:
        if our_turn:
            await peer.say(f"SHOOT {(target := next(targets))}")
            keyword, square, outcome = (await peer.hear()).split()
            assert (keyword, square) == ("HIT", target)
            hits += outcome != "0"
        else:
            keyword, square = (await peer.hear()).split()
            assert keyword == "SHOOT" and square not in taken
            taken.append(square)
            outcome = "0" if square not in ships else "3" if ships <= set(taken) else "1"
            await peer.say(f"HIT {square} {outcome}")
        if outcome == "3":
            await peer.expect(None)
            return our_turn, taken, hits
        our_turn ^= outcome == "0"


async def test_beating_the_house_sinks_the_fleet_of_the_semester():
    async with serving() as site:
        won, _, hits = await play_out(await against_house(site, True), True, ships=set())
        assert won and hits == 2 + 2 + 2 + 2 + 4 + 6
        assert outcomes(site) == [("ada", "sunk")]
        picture = last_picture(site.games[0].transcript)
        assert [tone for _, tone in picture.values()].count("hit") == 18
        assert site.games[0].first == 1


async def test_the_house_follows_up_a_hit():
    async with serving(fleet=(13,) * 7) as site:
        ada = await against_house(site, False)
        first = (await ada.hear()).removeprefix("SHOOT ")
        await ada.say(f"HIT {first} 1")
        second = (await ada.hear()).removeprefix("SHOOT ")
        assert abs(ord(first[0]) - ord(second[0])) + abs(int(first[1:]) - int(second[1:])) == 1
        await ada.say(f"HIT {second} 3")
        await ada.expect(None)
        assert outcomes(site) == [("house", "sunk")]


async def test_the_house_does_not_run_out_of_squares_against_a_liar():
    async with serving() as site:
        ada = await against_house(site, False)
        for _ in range(14 * 14):
            await ada.say((await ada.hear()).replace("SHOOT", "HIT") + " 2")
        await ada.expect(None)
        assert outcomes(site) == [("house", "illegal")]


@pytest.mark.parametrize("pair", [False, True])
async def test_stopping_the_host_withdraws_from_everyone_and_blames_nobody(pair, autojump_clock):
    async with serving(in_memory=True, pair=pair) as site:
        peers = await paired(site) if pair else [await against_house(site, True)]
        await trio.sleep(1)
        site.context.stop()
        for peer in peers:
            await peer.expect("WITHDRAW", None)
        [game] = site.games
        assert (game.winners, game.reason, game.transcript.moves) == ((), "interrupted", ())


@pytest.mark.parametrize("is_server", [True, False])
async def test_the_house_keeps_its_name_against_a_client_with_the_same_name(is_server):
    async with hosting() as site:
        peer = LineClient(site.plug(Lobby(site.context, Options(), is_server).handle), "\r\n")
        await peer.say("VERSION test 1.1.0", "IAM 1 house", "WITHDRAW")
        await until(lambda: site.games)
        assert outcomes(site) == [("house", "withdrew")]


async def test_as_a_client_it_waits_for_a_person_to_accept_it(autojump_clock):
    async with hosting() as site:
        server = LineClient(site.plug(Lobby(site.context, Options(), False).handle), "\r\n")
        await server.hear()
        await trio.sleep(299)
        await server.say("VERSION test 1.1.0")
        await server.expect("IAM 6 house")


async def test_no_common_version_ends_the_connection():
    async with serving() as site:
        ada = await site.enter("VERSION GruppeABC 1.0.1 1.2.5 1.0.3", "IAM 1 ada")
        await ada.expect(None)
    async with serving(releases=(Release(1, 0, 3), Release(1, 1, 0))) as site:
        ada = await site.enter("VERSION GruppeABC 1.0.1 1.2.5 1.0.3")
        await ada.expect("IAM 6 house")


async def test_bad_packets_are_ignored_and_iamu_names_the_player():
    async with serving() as site:
        ada = await site.enter("IAM 4 early", "COIN 1", "SHOOT A1", "VERSION test 1.1.0")
        await ada.say("IAM 9 bad", "IAMU Günther\x1b", "IAM 2 Gunther", "IAM 6 late", "IAMU late")
        await ada.expect("IAM 6 house", "IAMU house")
        coin = await ada.hear()
        await ada.say("SHOOT A1", coin + " ", "COIN 0", "COIN 1", "VERSION test 9.9.9", "HIT A1 3")
        await ada.say("SHOOT P1", "SHOOT A16", "WITHDRAW now", "x" * 9000, "SHOOT O15")
        await ada.expect("HIT O15 0")
        assert (await ada.hear()).startswith("SHOOT ")
        await ada.say("SHOOT A1", "CHAT Hallo", "CHAT Hallo?", "WITHDRAW")
        await ada.expect("CHAT Viel Glück! Good luck!", None)
        assert site.games[0].players == ("house", "Günther\\x1b")
        assert outcomes(site) == [("house", "withdrew")]
        assert "Günther\\x1b says: Hallo" in site.lines


@pytest.mark.parametrize("coins", list(product((0, 1), repeat=2)))
async def test_exactly_one_of_two_paired_clients_thinks_that_it_starts(coins):
    async with serving(pair=True) as site:
        peers = [await site.enter("VERSION t 1.1.0", "IAM 1 same", f"COIN {c}") for c in coins]
        starts = []
        for peer, coin in zip(peers, coins, strict=True):
            await peer.expect("IAM 1 same")
            starts.append(await peer.hear() == f"COIN {coin}")
        assert sorted(starts) == [False, True]
        starter, other = peers if starts[0] else peers[::-1]
        await starter.say("SHOOT A1")
        await other.expect("SHOOT A1")
        await other.say("HIT A1 3")
        await starter.expect("HIT A1 3", None)
        [game] = site.games
        assert game.players == ("same", "same (2)") and game.winners == (game.first,)


async def test_the_relay_passes_on_what_is_valid_and_nothing_else():
    async with serving(pair=True) as site:
        ada, bob = await paired(site)
        await bob.say("SHOOT A1", "IAM 1 again", "NONSENSE", "IAMU Bób", "CHAT Gut gespielt!")
        await ada.expect("IAMU Bób", "CHAT Gut gespielt!")
        await ada.say("SHOOT O1", "SHOOT N1", "SHOOT N2")
        await bob.expect("SHOOT N1")
        await bob.say("HIT N2 0", "HIT N1 0", "WITHDRAW")
        await ada.expect("HIT N1 0", "WITHDRAW", None)
        assert site.games[0].players == ("ada", "Bób")
        assert outcomes(site) == [("ada", "withdrew")]


async def test_leaving_loses_a_game_but_not_before_the_toss():
    async with serving(pair=True) as site:
        ada, bob = await paired(site)
        await ada.hang_up()
        await bob.expect("WITHDRAW", None)
        cy, di = [await site.enter("VERSION t 1.1.0", "IAM 1 x") for _ in range(2)]
        await di.expect("IAM 1 x")
        await cy.hang_up()
        await di.expect("WITHDRAW", None)
        assert outcomes(site) == [("bob", "left")]


async def test_nobody_is_paired_with_one_who_has_gone(autojump_clock):
    async with serving(in_memory=True, pair=True) as site:
        await (await site.enter("VERSION t 1.1.0", "IAM 1 gone")).hang_up()
        await trio.sleep(1)
        await paired(site)


async def test_bytes_one_at_a_time(autojump_clock):
    async with serving(in_memory=True) as site:
        ada = await site.enter()
        for byte in "VERSION t 1.1.0\r\nIAM 1 G\r\nIAMU Günther\r\nWITHDRAW\r\n".encode():
            await ada.stream.send_all(bytes([byte]))
            await trio.sleep(0.01)
        assert site.games[0].players == ("house", "Günther")


async def test_the_first_shot_waits_a_second_after_the_toss(autojump_clock):
    async with serving(in_memory=True) as site:
        ada = await against_house(site, False)
        await ada.say((await ada.hear()).replace("SHOOT", "HIT") + " 1")
        assert (await ada.hear()).startswith("SHOOT") and trio.current_time() == 1
    async with serving(in_memory=True, pair=True) as site:
        ada, bob = await paired(site)
        toss = trio.current_time()
        await ada.say("SHOOT A1")
        await bob.expect("SHOOT A1")
        assert trio.current_time() == pytest.approx(toss + 1)


async def test_whoever_is_awaited_runs_out_of_time_however_much_it_chats(autojump_clock):
    async with serving(in_memory=True, pair=True, move_time=4000) as site:
        ada, bob = await paired(site)
        await trio.sleep(3999)
        await ada.say("SHOOT A1")
        shot = trio.current_time()
        await trio.sleep(3000)
        await bob.say(*["CHAT wait"] * 500)
        await ada.expect(*["CHAT wait"] * 50, "WITHDRAW", None)
        assert trio.current_time() == pytest.approx(shot + 4000)
        assert outcomes(site) == [("ada", "timeout")]


@pytest.mark.parametrize(
    ("house", "lines", "heard", "seconds"),
    [(False, 0, None, 30), (False, 2, None, 1800), (True, 2, "IAM 6 house", 2)],
)
async def test_waiting_alone(house, lines, heard, seconds, autojump_clock):
    async with serving(in_memory=True, pair=True, house=house) as site:
        ada = await site.enter(*["VERSION t 1.1.0", "IAM 1 ada"][:lines])
        await ada.expect(heard)
        assert trio.current_time() == seconds


async def test_garbage_a_peer_that_never_reads_and_500_connections_harm_no_game():
    async with serving(pair=True) as site:
        ada, bob = await paired(site)
        site.context.tracing = False
        for _ in range(500):
            await site.connect()
        await (await site.connect()).send_all(random.Random(1).randbytes(20_000))
        deaf, chatty = [await site.enter("VERSION t 1.1.0", "IAM 1 x") for _ in range(2)]
        await chatty.expect("IAM 1 x")
        await chatty.say(*["CHAT " + "🚢" * 256] * 200)
        await ada.say("SHOOT A1")
        await bob.expect("SHOOT A1")
        await bob.say("HIT A1 3")
        await ada.expect("HIT A1 3", None)
        await deaf.say("CHAT still here")
        await chatty.expect("CHAT still here")


@pytest.mark.parametrize("seed", range(4))
async def test_a_crowd_acting_at_random_breaks_nothing(seed, autojump_clock):
    rng = random.Random(seed)
    lines = ["COIN 0", "COIN 1", "SHOOT A1", "HIT A1 0", "HIT A1 1"] * 3
    lines += ["HIT A1 3", "WITHDRAW", "IAMU ü", "CHAT hi", "IAM 2 b", "?"]
    options = {"pair": seed > 0, "house": seed > 1, "house_wait": 0.5, "move_time": 4}
    async with serving(in_memory=True, seed=seed, **options) as site:
        crowd = []
        for _ in range(500):
            if len(crowd) < 4 or rng.random() < 0.05:
                crowd.append(await site.enter("VERSION t 1.1.0", "IAM 1 a"))
            if len(crowd) > 4:
                await crowd.pop(0).hang_up()
            with suppress(trio.BrokenResourceError):
                await rng.choice(crowd).say(rng.choice(lines))
            await trio.sleep(0.1)
        assert len(site.games) > 3


@pytest.mark.parametrize("pair", [False, True])
async def test_as_a_client_it_records_the_same_game_as_the_server(pair):
    async with serving(pair=pair, semester=2) as server, hosting() as client:
        async with trio.open_nursery() as nursery:
            for name in ["Zoë", "Yan"][: 1 + pair]:
                options = Options(name=name, semester=2, first_shot_delay=0)
                nursery.start_soon(
                    play_as_client, options, ("127.0.0.1", server.context.port), client.context
                )
        await until(lambda: server.games)
        assert outcomes(client) == outcomes(server) * (1 + pair)
        [game] = server.games
        assert game.reason == "sunk" and game.transcript.boards[0].width == 15
        for seen in client.games:
            assert [m.caption for m in seen.transcript.moves] == [
                m.caption for m in game.transcript.moves
            ]


async def test_as_a_client_it_says_why_there_was_no_game():
    async with serving(releases=(Release(2, 0, 0),)) as server, hosting() as client:
        address = "127.0.0.1", server.context.port
        async with hosting(tracing=False) as quiet:
            with pytest.raises(BlottleshipsError, match="Add --trace"):
                await play_as_client(Options(), address, quiet.context)
        with pytest.raises(BlottleshipsError, match=r"offer version 1\.1\.0 of the protocol\.$"):
            await play_as_client(Options(), address, client.context)
        assert any("2.0.0" in line for line in client.lines)
        with pytest.raises(BlottleshipsError, match=r"Cannot connect to 127\.0\.0\.1:"):
            await play_as_client(Options(), ("127.0.0.1", free_port()), client.context)
