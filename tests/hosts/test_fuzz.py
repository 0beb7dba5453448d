"""Each host takes seeded bad input on its port. `hosting` fails if that uncovers any bug."""

import socket
from functools import partial
from random import Random

import pytest
import trio

from blottleships.hosts.battleship_plus.host import host as battleship_plus
from blottleships.hosts.graveyard.host import host as graveyard
from blottleships.hosts.jgp.host import Options as JgpOptions
from blottleships.hosts.jgp.host import host as jgp
from blottleships.hosts.jgp.rules import GameSettings
from blottleships.hosts.ladder import Ladder
from blottleships.hosts.pages import write_pages
from blottleships.hosts.schiffeversenken import discovery
from blottleships.hosts.schiffeversenken.host import host as schiffeversenken
from blottleships.hosts.schiffeversenken.options import Options
from blottleships.store.sqlite.database import open_database
from tests.support import battleship_plus as bp
from tests.support.fuzzing import SEEDS, fuzz, mutated
from tests.support.graveyard import BOARD, whole_game
from tests.support.hosting import hosting, until
from tests.support.system import free_port

MOVES = whole_game()[0][:12]


def battleship_plus_script(random):
    square = partial(random.choices, range(11), k=2)
    return [
        bp.frame(bp.LOGIN, b"p%d" % random.randrange(50)),
        bp.frame(bp.SAY, random.choice([b"\0", b"\2p1", b"\5house"]), "héllo".encode()),
        *random.choice(
            [
                [bp.frame(bp.CREATE, bp.SETUP, 0)],
                [bp.frame(bp.CREATE, bp.SETUP, 128, b"pw"), bp.frame(bp.CANCEL)],
                [bp.frame(bp.JOIN, 0, random.randrange(60), b"pw")],
            ]
        ),
        bp.frame(bp.GET_GAMES),
        bp.frame(bp.PLACE, bp.PLACEMENTS),
        *(bp.frame(bp.SHOOT, counter, *square()) for counter in range(5)),
        *(bp.frame(bp.MOVE, counter, *random.choices(range(4), k=2)) for counter in range(8)),
        bp.frame(bp.SAY, 0, b"bye"),
        bp.frame(random.choice([bp.ABORT, bp.LOGOUT, bp.ERROR])),
    ]


def graveyard_script(random):
    name = "".join(random.choices("abcdef", k=3))
    identifiers, end = random.choice([(f"{name}:pw", "\n"), (f"{name:\0<20}:pw\0", "")])
    messages = [("E", 1, f":{BOARD}"), ("G", 2, ""), ("K", 1, ""), ("A", 2, "")]
    for turn, move in enumerate(MOVES):
        messages += [("C", 1 + turn % 2, f":{move}"), ("B", 2 - turn % 2, "")]
    messages.append((random.choice("MPQRT"), 1, ""))
    return [f"{code}:{side}:{identifiers}{rest}{end}".encode() for code, side, rest in messages]


def jgp_script(random):
    lines = [f"Lp{random.randrange(50)}", random.choice(["Chouse", "Ca", "Cb"]), "Hnow", "S11"]
    lines += [random.choice(["F11", "P22", "S33", "M1", "M9", "F00"]) for _ in range(10)]
    return [f"{line}\n".encode() for line in [*lines, "Q"]]


def schiffeversenken_script(random):
    lines = ["VERSION fuzz 1.1.0", f"IAM {random.randint(1, 6)} Zoe", "IAMU Zoë", "COIN 1"]
    for _ in range(5):
        square = random.choice(["A1", "B2", "S19"])
        lines += [f"SHOOT {square}", f"HIT {square} {random.randrange(4)}", "CHAT grüß dich"]
    return [f"{line}\r\n".encode() for line in [*lines, "WITHDRAW"]]


def peer(**options):
    return partial(schiffeversenken, Options(first_shot_delay=0, **options), None)


# Each host, its clients' script, a greeting, and how the answer to that starts.
HOSTS = {
    "battleship-plus": (
        partial(battleship_plus, max_games=20, house_wait=0),
        battleship_plus_script,
        bp.frame(bp.LOGIN, b"last"),
        bytes([bp.GAMES]),
    ),
    "graveyard": (
        partial(graveyard, max_games=20, house_wait=60),
        graveyard_script,
        b"A:1:last:pw\n",
        b"A\n",
    ),
    "jgp": (partial(jgp, JgpOptions(GameSettings(players=3))), jgp_script, b"", b"WJGP"),
    "schiffeversenken": (peer(), schiffeversenken_script, b"", b"VERSION"),
    "schiffeversenken --pair": (peer(pair=True), schiffeversenken_script, b"", b"VERSION"),
}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", HOSTS)
async def test_a_host_outlives_bad_input_and_stores_what_came_of_it(name, seed, tmp_path):
    host, script, greeting, answer = HOSTS[name]
    async with hosting(host, house=True) as hosted:
        await fuzz(hosted.context.port, script, seed)
        stream = await hosted.connect()
        await stream.send_all(greeting)
        assert (await stream.receive_some()).startswith(answer)
        hosted.context.stop()
    assert hosted.games
    assert not any("\x1b" in line for line in hosted.lines)
    with open_database(tmp_path / "games.db", create=True) as database:
        ladder = Ladder(database, name.split()[0], lambda line: None, pytest.fail)
        # The longest names are the damaged ones.
        for game in sorted(hosted.games, key=lambda game: -len("".join(game.players)))[:8]:
            ladder.record(game)
        ladder.store_waiting()
    assert write_pages(str(tmp_path / "games.db"), str(tmp_path / "reports"), False).exists()


@pytest.mark.parametrize("seed", SEEDS)
async def test_discovery_outlives_bad_datagrams(seed):
    random, port, found = Random(seed), free_port(), []

    async def keep_discovering():
        while True:
            found.append(await discovery.discover(client.context))

    async with hosting(port=port) as client:
        client.context.start(keep_discovering)
        await until(lambda: client.lines)
        with socket.socket(type=socket.SOCK_DGRAM) as sender:

            def heard_the_last():
                sender.sendto(b"IAM 3 last\r\n", ("127.0.0.1", port))
                return "Found last, of semester 3, at 127.0.0.1" in client.lines

            for _ in range(500):
                packet = random.choice(schiffeversenken_script(random)[:4])
                sender.sendto(mutated(packet, random)[:60_000], ("127.0.0.1", port))
                await trio.sleep(0.0005)
            await until(heard_the_last)
    assert set(found) == {"127.0.0.1"}
    assert not any("\x1b" in line for line in client.lines)
