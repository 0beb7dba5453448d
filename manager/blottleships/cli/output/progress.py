"""Progress on stderr: a bar in a terminal, and now and then a plain line elsewhere."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

import click

from blottleships.system.waiting import PATIENCE
from blottleships.text import printable, printable_lines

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
        bars.BarColumn(bar_width=20),
        bars.TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        transient=True,
        refresh_per_second=4,
        redirect_stdout=sys.stdout.isatty(),
    )

    line = _Line(unit, time.monotonic)

    def advance(done: int, total: int | None = None, note: str = "") -> None:
        text = printable(line.at(done, total, note))
        if not bar.task_ids:
            bar.add_task(text, total=total, completed=done)
            bar.start()
        bar.update(bar.task_ids[0], completed=done, total=total, description=text)

    try:
        yield advance
    finally:
        if bar.task_ids:
            bar.stop()


class _Line:
    def __init__(self, unit: str, now: Callable[[], float]) -> None:
        self._unit = unit
        self._now = now
        self._first: tuple[float, int] | None = None

    def at(self, done: int, total: int | None, note: str) -> str:
        # Counting from the first report keeps what an earlier run did out of the estimate.
        began, done_before = self._first = self._first or (self._now(), done)
        line = f"{done:,} {self._unit}" if total is None else f"{done:,}/{total:,} {self._unit}"
        if total is not None and done > done_before:
            left = (self._now() - began) / (done - done_before) * max(0, total - done)
            line += f", about {_clock(left)} left"
        return f"{line}  {note}".rstrip()


def _clock(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"


def _plain(unit: str, now: Callable[[], float]) -> Advance:
    line = _Line(unit, now)
    due: float | None = None

    def advance(done: int, total: int | None = None, note: str = "") -> None:
        nonlocal due
        text, due = line.at(done, total, note), due or now() + PATIENCE
        if now() >= due:
            due = now() + _PLAIN_INTERVAL
            say(text)

    return advance
