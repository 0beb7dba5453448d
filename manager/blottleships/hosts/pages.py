"""Keeping the pages up to date while a host runs.

That is done by another process, this module run as a program: a thread would slow every game.
"""

import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

import trio

from blottleships.config.settings import Settings
from blottleships.errors import BlottleshipsError
from blottleships.store.sqlite.database import open_database

INTERVAL = 10.0


def write_pages(database: str, folder: str, publish_stderr: bool) -> Path:
    from blottleships.report.pages.site import write_site

    with open_database(database) as opened:
        return write_site(opened, Path(folder), publish_stderr)


async def keep_pages_fresh(
    settings: Settings, stored: Callable[[], int], warn: Callable[[str], None]
) -> NoReturn:
    command = [sys.executable, "-P", "-m", __name__, settings.database, settings.reports]
    command += ["publish-stderr"] * settings.publish_stderr
    shown, last_error = 0, ""
    while True:
        await trio.sleep(INTERVAL)
        if shown != (shown := stored()):
            began = trio.current_time()
            if last_error != (last_error := await _error_from(command)) and last_error:
                warn(f"The pages were not refreshed: {last_error}")
            # However large the site grows, it gets no more than a fifth of the time.
            await trio.sleep(4 * (trio.current_time() - began))


async def _error_from(command: list[str]) -> str:
    try:
        done = await trio.run_process(
            command,
            stdout=subprocess.DEVNULL,
            capture_stderr=True,
            check=False,
            start_new_session=True,
        )
    except OSError as error:
        return str(error)
    last_line = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    return (last_line or f"exit status {done.returncode}") if done.returncode else ""


if __name__ == "__main__":
    os.nice(5)
    try:
        write_pages(sys.argv[1], sys.argv[2], publish_stderr=len(sys.argv) > 3)
    except (BlottleshipsError, OSError) as failure:
        sys.exit(str(failure))
