"""A tournament as its organizer sees it in the terminal."""

import signal
import sys
from collections.abc import Sequence
from contextlib import ExitStack, suppress

import click

from blottleships.cli.progress import Advance, progress, say, warn
from blottleships.cli.tables import print_standings
from blottleships.config.settings import Settings, TournamentSettings
from blottleships.records import Fault, MatchRecord
from blottleships.report.pages.site import write_site
from blottleships.results.load import load_results
from blottleships.store.database import Database
from blottleships.store.stored import Run
from blottleships.text import counted, printable
from blottleships.tournament.observer import Observer
from blottleships.tournament.runner import RunOptions, run_tournament

_NAMES_SHOWN = 12
_STDERR_LINES = 5


class _TerminalObserver(Observer):
    def __init__(self, advance: Advance) -> None:
        self.run: Run | None = None
        self.done = self.expected = self._faults = 0
        self._advance = advance

    def warn(self, message: str) -> None:
        warn(message)

    def began(self, run: Run, done: int, expected: int) -> None:
        self.run, self.done, self.expected = run, done, expected
        name, bots = printable(run.name), counted(len(run.settings.bots), "bot")
        if done:
            say(f"Resuming {name} (run {run.id}): {done:,} of {expected:,} matches are stored.")
        else:
            say(f"Playing {name} (run {run.id}): {bots}, {counted(expected, 'match', 'matches')}.")

    def waiting(self, address: str, bots: Sequence[str]) -> None:
        more = f" and {len(bots) - _NAMES_SHOWN} more" if len(bots) > _NAMES_SHOWN else ""
        names = printable(", ".join(bots[:_NAMES_SHOWN]))
        say(f"Listening on {address}. " + (f"Waiting for {names}{more}." if bots else "All here."))

    def cannot_start(self, bot: str, fault: Fault) -> None:
        last_message = fault.stderr.rstrip().splitlines()[-_STDERR_LINES:]
        self.warn(
            f"{printable(bot)} cannot start: {fault.message}"
            + "".join(f"\n    {printable(line, 200)}" for line in last_message)
        )

    def playing(self) -> None:
        self._advance(self.done, self.expected)

    def stored(self, record: MatchRecord) -> None:
        self.done += 1
        self._faults += sum(len(game.faults) for game in record.games)
        note = counted(self._faults, "fault") if self._faults else ""
        self._advance(self.done, max(self.done, self.expected), note)


def run_and_show(
    settings: Settings, tournament: TournamentSettings, options: RunOptions, live_port: int | None
) -> None:
    with ExitStack() as serving, ExitStack() as bar:
        if live_port is not None:
            from blottleships.report.live.process import serving_live

            url = serving.enter_context(serving_live(settings, port=live_port))
            say(f"Live at {url}")
        observer = _TerminalObserver(bar.enter_context(progress("matches")))

        def publish(database: Database, run: Run) -> None:
            bar.close()
            print_standings(load_results(database, run))
            front_page = write_site(database, settings.reports, settings.publish_stderr)
            click.echo(f"\nReport: {printable(str(front_page))}")

        try:
            run_tournament(settings, tournament, options, observer, publish)
        except BaseException:
            bar.close()
            if observer.run:
                stored = counted(observer.done, "match is", "matches are")
                with suppress(OSError):
                    say(f"\n{stored} stored. Run it again, without --fresh, to resume.")
            raise
        if live_port is not None and sys.stdin.isatty() and sys.stderr.isatty():
            say(f"Still live at {url}; press Ctrl-C to stop.")
            with suppress(KeyboardInterrupt):
                signal.pause()
