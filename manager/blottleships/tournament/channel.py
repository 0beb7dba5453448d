"""The socket between the coordinator and a process that it starts, and what a worker says on it."""

import array
import os
import pickle
import socket
import subprocess
import sys
from contextlib import suppress
from typing import Any, Generic, Literal, TypeAlias, TypeVar

import trio

from blottleships.errors import ManagerTrouble
from blottleships.players.parked import Parked
from blottleships.system.frames import HEADER, frame, missing
from blottleships.tournament.jobs import Answer, Job

_MOST_DESCRIPTORS = 32

Cue: TypeAlias = Literal["ready", "play", "played"]
"""For an early job: the worker says `ready`, waits for `play`, and later says `played`."""
Message: TypeAlias = Job | Answer | Cue | int
"""A number is how many games of the match are over."""

_Said = TypeVar("_Said")


class Channel(Generic[_Said]):
    """Whole messages. The descriptors of any parked bot in one go with it to the other process."""

    def __init__(self, end: socket.socket) -> None:
        self._socket = trio.socket.from_stdlib_socket(end)

    async def send(self, message: _Said) -> None:
        """If the other end has gone, `receive` says so."""
        # Pickle, because a path or a bot's message may hold bytes that are not UTF-8.
        unsent = frame(pickle.dumps(message))
        descriptors = array.array("i", [d for bot in _parked(message) for d in bot.descriptors])
        try:
            with suppress(ConnectionError):
                if descriptors:
                    rights = (socket.SOL_SOCKET, socket.SCM_RIGHTS, descriptors)
                    unsent = unsent[await self._socket.sendmsg([unsent], [rights]) :]
                while unsent:
                    unsent = unsent[await self._socket.send(unsent) :]
        finally:
            for bot in _parked(message):
                bot.close()

    async def receive(self) -> _Said | None:
        """None if the other end has gone."""
        received = bytearray()
        descriptors = array.array("i")
        room = socket.CMSG_SPACE(_MOST_DESCRIPTORS * descriptors.itemsize)
        try:
            while wanted := missing(received):
                try:
                    data, extras, flags, _ = await self._socket.recvmsg(wanted, room)
                except ConnectionError:
                    return None
                for _, _, rights in extras:
                    descriptors.frombytes(rights)
                if flags & socket.MSG_CTRUNC:
                    raise ManagerTrouble("too many open files to keep a bot running")
                if not data:
                    return None
                received += data
            message: _Said = pickle.loads(received[HEADER:])
            for bot in _parked(message):
                bot.descriptors = [descriptors.pop(0) for _ in bot.descriptors]
                for descriptor in bot.descriptors:
                    os.set_inheritable(descriptor, False)
            return message
        finally:
            for descriptor in descriptors:
                os.close(descriptor)

    def close(self) -> None:
        self._socket.close()


def start_process(module: str, pin: bool) -> tuple[subprocess.Popen[bytes], Channel[Any]]:
    """Run one of our modules, which finds the other end with `channel_to_parent`."""
    ours, theirs = socket.socketpair()
    with theirs:
        # -P keeps files in the current folder from shadowing modules. In a session of its own, it
        # is stopped by its coordinator and not by the terminal.
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", module, *["--pin"] * pin],
            stdin=theirs.fileno(),
            stdout=subprocess.DEVNULL,
            start_new_session=True,
        )
    return process, Channel(ours)


def channel_to_parent() -> Channel[Any]:
    return Channel(socket.socket(fileno=os.dup(sys.stdin.fileno())))


def _parked(message: object) -> list[Parked]:
    return (message.parked or []) if isinstance(message, Job | Answer) else []
