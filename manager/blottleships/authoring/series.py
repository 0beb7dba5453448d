"""A long series of games between two bots, played on every core and reported in order."""

import textwrap
from collections.abc import Callable, Sequence
from contextlib import aclosing
from itertools import count

import trio
from msgspec import Struct
from msgspec.structs import replace

from blottleships.authoring.waits import noting, prepared
from blottleships.config.settings import BotSettings, Settings
from blottleships.errors import BlottleshipsError
from blottleships.model.match_settings import MatchSettings
from blottleships.model.records import Fault, GameRecord, MatchRecord, Pairing, Reason
from blottleships.players.launcher import Launcher
from blottleships.tournament.dispatcher import play_all
from blottleships.tournament.entrants import Entrants
from blottleships.tournament.workers import open_workers

MATCH_GAMES = 20
"""Fixed, so that the number of workers changes no game. Even, so that no pair is split."""

# Seeds are derived from keys, and renaming a bot must not change its games.
_KEYS = ("first", "second")
_LONGEST_ABSENCE = 5 * MATCH_GAMES


class Conditions(Struct, frozen=True):
    settings: Settings
    seed: int
    move_time: float = 2.0
    workers: int | None = None
    pin: bool = True


class Faults(Struct):
    """One bot's faults over a series."""

    losing: int = 0
    late: int = 0
    """Those that came after a game was decided, and so cost nothing."""
    first: Fault | None = None

    def add(self, game: GameRecord, side: int) -> None:
        for fault in game.faults:
            if fault.side == side:
                self.first = self.first or fault
                self.losing += fault.decisive
                self.late += not fault.decisive


async def play_series(
    bots: Sequence[BotSettings],
    conditions: Conditions,
    most_games: int | None,
    wants_more: Callable[[GameRecord], bool],
    warn: Callable[[str], None],
    match_games: int = MATCH_GAMES,
) -> None:
    """Give each game in turn to `wants_more`. The first mover alternates within each pair of them.

    Raises `BlottleshipsError` if a bot does not start, or stops answering for good.
    """
    names = [bot.key for bot in bots]
    games = min(match_games, most_games or match_games)
    match_settings = MatchSettings(games=games, move_time=conditions.move_time, draws=True)
    numbers = count(1) if most_games is None else range(1, -(-most_games // games) + 1)
    pairings = (Pairing(number=number, round=1, bots=_KEYS) for number in numbers)
    in_order = _InOrder(names, most_games, wants_more, warn)
    async with (
        open_workers(conditions.workers, conditions.pin) as workers,
        Launcher() as launcher,
    ):
        workers.start_early(len(bots))
        specs = await prepared(bots, conditions.settings, warn)
        specs = [replace(spec, key=key) for spec, key in zip(specs, _KEYS, strict=True)]
        async with aclosing(
            Entrants(specs, match_settings, conditions.seed, workers, launcher, None)
        ) as entrants:
            for key, name in zip(_KEYS, names, strict=True):
                with noting(f"Waiting up to {match_settings.start_time:g} s for {name} to start."):
                    fault = (await entrants.greet(key)).fault
                if fault:
                    raise failure(f"{name} did not start", fault)
            with in_order.wanted:
                await play_all(pairings, entrants, in_order.keep)
            await entrants.say_goodbye()


def failure(what: str, fault: Fault) -> BlottleshipsError:
    lines = [f"{what}. {fault.message}"]
    if fault.stderr.strip():
        lines += ["  End of stderr:", textwrap.indent(fault.stderr.rstrip(), " " * 4)]
    return BlottleshipsError("\n".join(lines))


class _InOrder:
    """Holds back matches that finish early, because short games are not a fair sample."""

    def __init__(
        self,
        names: Sequence[str],
        most_games: int | None,
        wants_more: Callable[[GameRecord], bool],
        warn: Callable[[str], None],
    ) -> None:
        self.wanted = trio.CancelScope()
        self._names = names
        self._most_games = most_games
        self._wants_more = wants_more
        self._warn = warn
        self._early: dict[int, MatchRecord] = {}
        self._matches = self._games = 0
        self._absences: tuple[list[Fault], list[Fault]] = ([], [])
        self._warned: set[int] = set()

    async def keep(self, record: MatchRecord) -> None:
        self._early[record.result.pairing.number] = record
        while self._matches + 1 in self._early:
            self._matches += 1
            for game in self._early.pop(self._matches).games:
                if self.wanted.cancel_called:
                    return
                self._games += 1
                for side in (0, 1):
                    self._watch(game, side)
                if not self._wants_more(game) or self._games == self._most_games:
                    self.wanted.cancel()

    def _watch(self, game: GameRecord, side: int) -> None:
        name, absences = self._names[side], self._absences[side]
        fault = next((f for f in game.faults if f.side == side and f.decisive), None)
        if fault and side not in self._warned:
            self._warned.add(side)
            self._warn(f"{name} lost game {self._games} by a fault. {fault.message}")
        if fault and (fault.reason in (Reason.TIMEOUT, Reason.NO_SHOW) or game.winner is None):
            absences.append(fault)
        else:
            absences.clear()
        if len(absences) == _LONGEST_ABSENCE or len(absences) == self._games == MATCH_GAMES:
            raise failure(f"{name} failed in {len(absences)} games in a row", absences[0])
