"""Starting the live server. It has a process to itself, so that viewers cannot hold up play."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from blottleships.config.settings import Settings
from blottleships.errors import BlottleshipsError
from blottleships.store.errors import NoResults
from blottleships.store.sqlite.database import open_database
from blottleships.system.ports import open_port
from blottleships.text import joined_address

LOOPBACK = "127.0.0.1"


@contextmanager
def serving_live(settings: Settings, port: int) -> Iterator[str]:
    """Gives the front page's URL. The database need not exist yet."""
    with _server(settings, LOOPBACK, port) as (url, _):
        yield url


def serve(settings: Settings, bind: str, port: int, announce: Callable[[str], None]) -> NoReturn:
    """Until interrupted."""
    with suppress(NoResults):
        open_database(settings.database).close()
    with _server(settings, bind, port) as (url, process):
        announce(url)
        raise BlottleshipsError(f"the server stopped, with exit status {process.wait()}.")


@contextmanager
def _server(
    settings: Settings, bind: str, port: int
) -> Iterator[tuple[str, subprocess.Popen[bytes]]]:
    # Listening starts here, so a refusal is immediate and early viewers just wait their turn.
    with open_port(bind, port) as listener:
        host, port = listener.getsockname()[:2]
        arguments = [
            os.getpid(),
            listener.fileno(),
            settings.database,
            int(settings.publish_stderr),
        ]
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "blottleships.report.live.server", *map(str, arguments)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            pass_fds=[listener.fileno()],
            # Ratings are small sums, and a thread for each core would take those cores from play.
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            # Out of reach of Ctrl-C, which is this process's to deal with.
            process_group=0,
        )
    try:
        yield f"http://{joined_address(host, port)}/", process
    finally:
        # It only reads, so it has nothing to finish.
        process.kill()
        process.wait()
