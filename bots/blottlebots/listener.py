"""Running a bot on a socket, for a manager to dial."""

import os
import socket
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from blottlebots.bot import Bot
from blottlebots.session import Session
from blottlebots.wire import ConversationError, converse, given_seed

# Further connections wait their turn. It keeps within a limit of 256 open files.
MOST_CONNECTIONS = 200


def listen_tcp(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    return socket.create_server((host, port), family=family)


@contextmanager
def listen_unix(path: str) -> Iterator[socket.socket]:
    if _is_abandoned(path):
        os.unlink(path)
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(path)
        try:
            listener.listen()
            yield listener
        finally:
            Path(path).unlink(missing_ok=True)


def _is_abandoned(path: str) -> bool:
    """Whether it is a socket left behind by a process that was killed."""
    with socket.socket(socket.AF_UNIX) as caller:
        caller.setblocking(False)
        try:
            caller.connect(path)
        except OSError as error:
            return isinstance(error, ConnectionRefusedError) and Path(path).is_socket()
    return False


def serve(listener: socket.socket, make_bot: Callable[[], Bot]) -> None:
    """Give each connection a bot of its own, for ever."""
    room = threading.Semaphore(MOST_CONNECTIONS)

    def attend(connection: socket.socket, seed: int) -> None:
        try:
            with connection, suppress(OSError):
                if connection.family != socket.AF_UNIX:
                    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
                session = Session(make_bot(), seed)
                converse(session.interpret, connection.recv, connection.sendall)
        except ConversationError as error:
            print(f"Closed a connection: {error}", file=sys.stderr)
        finally:
            room.release()

    while True:
        seed = given_seed()
        with suppress(ConnectionAbortedError):
            connection, _ = listener.accept()
            room.acquire()
            threading.Thread(target=attend, args=(connection, seed), daemon=True).start()
