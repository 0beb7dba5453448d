"""A run in trouble of ours: making lost files again, or telling the organizer how to go on."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress

import trio

from blottleships.config.settings import Settings, TournamentSettings
from blottleships.entries.discover.folder import load_tournament
from blottleships.entries.errors import HeldUp
from blottleships.entries.prepare.blame import lost_files
from blottleships.entries.prepare.pipeline import prepare
from blottleships.errors import ManagerTrouble, SettingsError
from blottleships.model.records import BotSpec
from blottleships.store.sqlite.database import Database
from blottleships.text import listed, printable
from blottleships.tournament.uploaded_bots import restore_snapshot


class Repairs:
    """The cache names each folder after its contents, so what is made again fits the old specs."""

    def __init__(
        self,
        database: Database,
        settings: Settings,
        tournament: TournamentSettings,
        note: Callable[[str], None],
    ) -> None:
        self._database = database
        self._settings = settings
        self._tournament = tournament
        self._note = note
        self._lock = trio.Lock()
        self._times: dict[str, float] = {}

    def since(self, time: float, bot: str) -> bool:
        """Whether the bot's files were made again after that time."""
        return self._times.get(bot, time) > time

    async def make_again(self, specs: Sequence[BotSpec]) -> None:
        """Does nothing for a bot whose files are whole."""
        async with self._lock:
            if not (lost := {spec.key: spec for spec in specs if lost_files(spec)}):
                return
            self._note(f"Files were deleted or damaged. Preparing {listed(list(lost))} again.")
            # Reading the settings unpacks the entries that are archives.
            with suppress(SettingsError):
                load_tournament(self._settings.path, self._tournament.name)
            for key, spec in lost.items():
                restore_snapshot(self._database, key, spec.content_hash, self._settings)
            bots = [bot for bot in self._tournament.bots if bot.key in lost]
            await prepare(bots, self._settings, lambda _: None)
            if still := {key: path for key in lost if (path := lost_files(lost[key]))}:
                cause = "was deleted or damaged, and could not be made again"
                raise HeldUp({key: f"{printable(path)} {cause}." for key, path in still.items()})
            self._times |= dict.fromkeys(lost, trio.current_time())


def with_way_on(held_up: HeldUp, tournament: TournamentSettings, begun: bool) -> ManagerTrouble:
    """`begun` is whether an unfinished run has these bots among its entrants."""
    lines = [str(held_up), "Fix this, and then run the same command again."]
    if steps := _leaving_out(held_up.causes, tournament):
        command = "use `run --update`" if begun else "run the same command again"
        lines.append(f"Or play without these bots: {steps}, and then {command}.")
        lines.append("To add them later, put them back and use `run --update`.")
    return ManagerTrouble("\n".join(lines))


def _leaving_out(keys: Collection[str], tournament: TournamentSettings) -> str:
    """Empty if there is no way: a later stage must have its qualifiers, and any run two bots."""
    bots = [bot for bot in tournament.bots if bot.key in keys]
    qualifiers = tournament.bots[: tournament.qualified]
    if len(tournament.bots) - len(bots) < 2 or any(bot in qualifiers for bot in bots):
        return ""
    steps = []
    if any(bot.found.submitted for bot in bots):
        steps.append("move their entries out of the entries folder")
    if own := [bot.key for bot in bots if not bot.found.submitted]:
        steps.append(f"remove {listed(own, len(own))} from the settings file")
    return ", ".join(steps)
