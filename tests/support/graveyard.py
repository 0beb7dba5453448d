"""Graveyard clients of both styles, and a whole game for them to play."""

from random import Random

import trio

from blottleships.hosts.graveyard import house
from blottleships.hosts.graveyard.rules import Game

PIECES = "LVVZZGGSSWWPPPPP" * 2
OWNERS = "OP" * 8 + "PO" * 8
BOARD = f"{PIECES}:{OWNERS}"


def whole_game():
    """Each move as it is written on the wire, and the side that wins."""
    game, random, moves = Game(PIECES, OWNERS), Random(0), []
    while game.winner is None:
        assert len(moves) < 300, "some endings cannot be won: choose another seed"
        game.play(game.to_move, step := house.choose(game, random))
        moves.append("{}{}:{}{}".format(*step.source, *step.target))
    return moves, game.winner


async def read_to_end(stream):
    return b"".join([data async for data in stream]).decode()


class BareClient:
    """One connection for each message, with no padding or terminator."""

    def __init__(self, connect, player, name="crypt", password="swordfish"):
        self.connect = connect
        self.header = f"{player}:{name}:{password}"

    async def ask(self, code, *payload):
        async with await self.connect() as stream:
            await stream.send_all(":".join([code, self.header, *payload]).encode())
            await stream.send_eof()
            return (await read_to_end(stream)).removesuffix("\n")


class PaddedClient:
    """One connection throughout, with identifiers padded as the specification says."""

    def __init__(self, connect, player, name="crypt", password="swordfish"):
        self.connect = connect
        self.header = f"{player}:{name:\0<20}:{password:\0<20}"
        self.stream = None

    async def ask(self, code, *payload):
        self.stream = self.stream or await self.connect()
        await self.stream.send_all(":".join([code, self.header, *payload]).encode())
        with trio.fail_after(60):
            reply = (await self.stream.receive_some()).decode()
        if reply[:1] in "MPQRTJ":
            assert await read_to_end(self.stream) == ""
            self.stream = None
        return reply


async def begin(one, two):
    assert await one.ask("E", BOARD) == f"F:{one.header}"
    assert await two.ask("G") == f"H:{two.header}:{BOARD}"
    assert await one.ask("K") == f"H:{one.header}:{BOARD}"


async def relay(moves, *players):
    for turn, move in enumerate(moves):
        mover, other = players[turn % 2], players[1 - turn % 2]
        assert await mover.ask("C", move) == f"D:{mover.header}:{move}:{turn % 2 + 1}"
        assert await other.ask("B") == f"D:{other.header}:{move}:{turn % 2 + 1}"
        if isinstance(other, BareClient):
            assert await other.ask("C", move) == "A"
