"""Progress on stderr: a bar in a terminal, and now and then a plain line elsewhere."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

import click

from blottleships.text import printable_lines
from blottleships.waiting import PATIENCE

_FIRST_PLAIN_LINE = 5.0
_PLAIN_INTERVAL = 10.0


class Advance(Protocol):
    def __call__(self, done: int, total: int | None = None, note: str = "") -> None:
        """Report how many are done, of how many if that is known."""


def say(message: str) -> None:
    """A message on stderr. While a bar is shown, it appears above the bar."""
    click.echo(printable_lines(message), file=sys.stderr)


def warn(message: str) -> None:
    say(f"Warning: {message}")


@contextmanager
def progress(unit: str) -> Iterator[Advance]:
    """Nothing is shown until the first report. `unit` is a plural, such as `matches`."""
    if not sys.stderr.isatty():
        yield _plain(unit, time.monotonic)
        return

    from rich import progress as bars
    from rich.console import Console

    bar = bars.Progress(
        bars.BarColumn(bar_width=30),
        bars.MofNCompleteColumn(),
        bars.TextColumn(unit),
        bars.TimeRemainingColumn(),
        bars.TextColumn("left  {task.description}", markup=False),
        console=Console(stderr=True),
        transient=True,
        refresh_per_second=4,
        redirect_stdout=sys.stdout.isatty(),
    )

    def advance(done: int, total: int | None = None, note: str = "") -> None:
        if not bar.task_ids:
            # Starting from `done` keeps what an earlier run played out of the estimate.
            bar.add_task(note, total=total, completed=done)
            bar.start()
        bar.update(bar.task_ids[0], completed=done, total=total, description=note)

    try:
        yield advance
    finally:
        if bar.task_ids:
            bar.stop()


def _plain(unit: str, now: Callable[[], float]) -> Advance:
    began: tuple[float, int] | None = None
    due = now() + _FIRST_PLAIN_LINE

    def advance(done: int, total: int | None = None, note: str = "") -> None:
        nonlocal began, due
        began = began or (now(), done)
        if now() < due or (done == began[1] and now() - began[0] < PATIENCE):
            return
        due = now() + _PLAIN_INTERVAL
        line = f"{done:,} {unit}" if total is None else f"{done:,}/{total:,} {unit}"
        if total is not None and done > began[1]:
            left = round((now() - began[0]) / (done - began[1]) * max(0, total - done))
            line += f", about {left // 60}:{left % 60:02} left"
        say(f"{line}  {note}".rstrip())

    return advance
