"""When this machine fails during a run: making lost files again, or saying how to continue."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress

import trio
from msgspec.structs import replace

from blottleships.config.settings import Settings, TournamentSettings
from blottleships.entries.cache import is_done
from blottleships.entries.discover.folder import load_tournament
from blottleships.entries.errors import HeldUp
from blottleships.entries.prepare.blame import is_installed, lost_files
from blottleships.entries.prepare.pipeline import prepare
from blottleships.errors import ManagerTrouble, SettingsError
from blottleships.model.records import BotSpec
from blottleships.store.sqlite.database import Database
from blottleships.text import listed, printable
from blottleships.tournament.uploaded_bots import restore_snapshot

# Whatever is deleting the files may not have finished yet.
_DELETING_TIME = 1.0
_LOST_FOR_GOOD = "was deleted or damaged, and could not be made again."


class Repairs:
    """Makes lost files again. They come back at the same paths, so the old specs still work."""

    def __init__(
        self,
        database: Database,
        settings: Settings,
        tournament: TournamentSettings,
        note: Callable[[str], None],
    ) -> None:
        self.counts = Counter[str]()
        """How often each bot's files have been made again."""
        self._database = database
        self._settings = settings
        self._tournament = tournament
        self._note = note
        self._lock = trio.Lock()

    async def make_again(self, specs: dict[str, BotSpec]) -> None:
        """Prepare each bot that has lost files. This may change its item of `specs`."""
        async with self._lock:
            if not any(map(lost_files, specs.values())):
                return
            await trio.sleep(_DELETING_TIME)
            if not (lost := {key: path for key in specs if (path := lost_files(specs[key]))}):
                return
            self._note(f"Files were deleted or damaged. Preparing {listed(list(lost))} again.")
            self_damaged = [key for key in lost if self._damages_itself(specs[key])]
            causes = {
                new.key: f"{printable(lost[new.key])} {_LOST_FOR_GOOD}"
                for new in await self._prepare([specs[key] for key in lost])
                if not _runs_from_same_files(specs[new.key], new)
            }
            if causes:
                raise HeldUp(causes)
            self.counts.update(lost.keys())
            for key in self_damaged:
                # From now on, its faults count whatever has happened to its files.
                specs[key] = replace(specs[key], cached=())

    def _damages_itself(self, spec: BotSpec) -> bool:
        """Outside the sandbox, a bot can. We assume so if only its files were changed, again."""
        return not spec.sandboxed and self.counts[spec.key] > 0 and all(map(is_done, spec.cached))

    async def _prepare(self, specs: Sequence[BotSpec]) -> list[BotSpec]:
        # Reading the settings unpacks the entries that are archives.
        with suppress(SettingsError):
            load_tournament(self._settings.path, self._tournament.name)
        for spec in specs:
            restore_snapshot(self._database, spec.key, spec.content_hash, self._settings)
        bots = {bot.key: bot for bot in self._tournament.bots}
        return await prepare([bots[spec.key] for spec in specs], self._settings, lambda _: None)


def _runs_from_same_files(old: BotSpec, new: BotSpec) -> bool:
    """The files are not checked again here, because the bot may already have started."""
    return set(old.cached) <= set(new.cached) and all(map(is_installed, old.programs))


def with_advice(held_up: HeldUp, tournament: TournamentSettings, begun: bool) -> ManagerTrouble:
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
