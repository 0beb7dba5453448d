"""The live server, which `process` runs as a program."""

import os
import socket
import sys
import threading
import time
from pathlib import Path

import trio

from blottleships.report.live.http import serve_http
from blottleships.report.live.site import LiveSite


async def _serve(site: LiveSite, listener: socket.socket) -> None:
    async with trio.open_nursery() as nursery:
        nursery.start_soon(site.follow)
        await serve_http(site, listener)


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.1)
    os._exit(0)


def main(parent: str, listener: str, database: str, publish_stderr: str) -> None:
    threading.Thread(target=_end_with, args=[int(parent)], daemon=True).start()
    os.nice(5)
    site = LiveSite(Path(database), publish_stderr == "1")
    trio.run(_serve, site, socket.socket(fileno=int(listener)))


if __name__ == "__main__":
    main(*sys.argv[1:])
