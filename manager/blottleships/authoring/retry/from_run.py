"""Making game files from a stored run."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

from blottleships.authoring.retry.game_file import GameFile, PlayedGame, PlayedMatch, game_settings
from blottleships.config.settings import BotSettings
from blottleships.errors import SettingsError
from blottleships.model.match_settings import MatchSettings
from blottleships.model.records import GameRecord, Start
from blottleships.referee.seeds import derive_seed
from blottleships.results.privacy import public_names
from blottleships.rules.faults import FaultKind
from blottleships.store.arena.conditions import match_settings_of
from blottleships.store.matches import get_game, get_match, stream_matches
from blottleships.store.models import BLOTTLESHIPS, Run, StoredMatch
from blottleships.store.reuse import origin_of
from blottleships.store.runs import entrants_of, find_run
from blottleships.store.sqlite.database import Database
from blottleships.text import our_command, printable

_NO_SEED = "In the tournament the bot played over a socket, so it had no seed."
_OTHER_NAME = "The bot now gets its opponent's public name. In the tournament it got another name."
_GAP = "In the tournament the bot had played earlier matches that are not in this record."
_MAYBE_RESUMED = "If the run was resumed, the bot was restarted and forgot some earlier matches."
_OTHER_QUESTIONS = "`who` and `describe` now come at different moments than in the tournament."


def _starts_in(
    database: Database,
    run: Run,
    bot: str,
    settings: BotSettings | None,
    matches: Sequence[StoredMatch],
) -> dict[int, Sequence[Start]]:
    """By the id of each match's first game. If the run stored no starts, we work them out."""
    persistent = settings is not None and settings.persistent
    found: dict[int, Sequence[Start]] = {}
    running: tuple[int, int] | None = None
    """The seed of a process that is still there, and how many matches it has begun."""
    for match in matches:
        record = match.record
        side = record.result.pairing.bots.index(bot)
        if any(record.starts):
            found[match.first_game] = record.starts[side]
            continue
        origin = origin_of(database, run, record.result.pairing)
        assert origin.seed is not None
        number = origin.pairing.number
        if persistent and not found:
            running = derive_seed(origin.seed, "visit", bot), 0
        seed = derive_seed(origin.seed, "bot", number, bot)
        side_then = origin.pairing.bots.index(bot)
        shuffle = derive_seed(derive_seed(origin.seed, "match", number), "metadata", side_then)
        metadata = (shuffle, 0) if run.settings.match_settings.shuffle_metadata else None
        other = record.introductions[1 - side]
        name = other.iam if other else record.result.pairing.bots[1 - side]
        opponent = name if record.hears_opponent[side] else None
        starts = []
        for index, game in enumerate(record.games):
            if running is None or index == 0:
                running = running or (derive_seed(seed, index) if index else seed, 0)
                starts.append(Start(index, *running, opponent, metadata))
            if any(fault.side == side for fault in game.faults):
                running = None
        running = (running[0], running[1] + 1) if running and persistent else None
        found[match.first_game] = starts
    return found


class BotGames:
    """One entrant's matches in a run, from which the file of any of their games can be made."""

    def __init__(
        self,
        database: Database,
        run: Run,
        bot: str,
        matches: Sequence[StoredMatch],
        names: Mapping[str, str],
    ) -> None:
        """`names` gives each entrant's public name."""
        self.bot = bot
        self.matches = matches
        self._database = database
        self._run = run
        self._names = names
        self.settings = next((each for each in run.settings.bots if each.key == bot), None)
        self._starts = _starts_in(database, run, bot, self.settings, matches)
        self._carried_on: dict[int, dict[int, tuple[StoredMatch, Start]]] = defaultdict(dict)
        """By a process's seed and match count: each match that the process played to the end."""
        for match in matches:
            if starts := self._starts[match.first_game]:
                self._carried_on[starts[-1].seed][starts[-1].matches] = match, starts[-1]

    def side_in(self, match: StoredMatch) -> int:
        return match.record.result.pairing.bots.index(self.bot)

    def lost(self, match: StoredMatch) -> Iterator[tuple[int, GameRecord]]:
        """With their ids, the games that it lost and that can be played again."""
        side = self.side_in(match)
        for game_id, game in match.games():
            if game.winner != side and self._start_of(match, game_id) and not _forfeited(game):
                yield game_id, game

    def names_heard(self) -> set[str]:
        """The names that it was told in `opponent`, and that an anonymous run must hide."""
        told = {start.opponent for starts in self._starts.values() for start in starts}
        hidden = {name for name in told if name} - set(self._names.values())
        return hidden if self._run.settings.anonymous else set()

    def file(self, match: StoredMatch, game_id: int) -> GameFile:
        start = self._start_of(match, game_id)
        number = game_id - match.first_game
        match_settings = match_settings_of(self._database, self._run, game_id)
        if start is None or _forfeited(match.record.games[number]):
            raise SettingsError(f"Game {game_id} was not played, so you cannot retry it.")
        of_process = self._carried_on[start.seed]
        earlier = [of_process[count] for count in range(start.matches) if count in of_process]
        played = [self._played(each, began, len(each.record.games)) for each, began in earlier]
        played.append(self._played(match, start, number + 1))
        heard = [began.opponent for _, began in [*earlier, (match, start)]]
        derived = not any(match.record.starts)
        bot = self.settings
        caveats = {
            _NO_SEED: bot and bot.on_socket,
            _OTHER_NAME: heard != [each.opponent for each in played],
            _GAP: len(earlier) < start.matches,
            _MAYBE_RESUMED: derived and earlier,
            _OTHER_QUESTIONS: derived and start.metadata and start.game,
        }
        return GameFile(
            format="blottleships-game-1",
            game=game_id,
            bot=self.bot,
            public_name=self._names[self.bot],
            opponent=self.opponent_in(match),
            seed=start.seed,
            dialect=bot.dialect if bot else "grammar",
            match_settings=MatchSettings(**game_settings(match_settings)),
            caveats=[caveat for caveat, applies in caveats.items() if applies],
            matches=played,
        )

    def opponent_in(self, match: StoredMatch) -> str:
        return self._names[match.record.result.pairing.bots[1 - self.side_in(match)]]

    def _start_of(self, match: StoredMatch, game_id: int) -> Start | None:
        starts = reversed(self._starts[match.first_game])
        return next((s for s in starts if s.game <= game_id - match.first_game), None)

    def _played(self, match: StoredMatch, start: Start, end: int) -> PlayedMatch:
        side, games = self.side_in(match), match.record.games
        hide = start.opponent is not None and self._run.settings.anonymous
        return PlayedMatch(
            opponent=self.opponent_in(match) if hide else start.opponent,
            games=[_as_seen_by(side, g) for g in games[start.game : end] if not _forfeited(g)],
            won=match.record.result.winner == side if end == len(games) else None,
            metadata=start.metadata,
        )


def game_file(database: Database, game_id: int, bot: str | None, likely: str = "") -> GameFile:
    """`bot`'s side of a stored game. If `bot` is None, use `likely` if it played there."""
    stored = get_game(database, game_id)
    if stored is None:
        raise SettingsError(
            f"There is no game {game_id}. To list the games of the latest run, use "
            f"{our_command('export', '--table', 'games')}."
        )
    run = find_run(database, stored.run_id)
    if run.game != BLOTTLESHIPS:
        raise SettingsError(f"Game {game_id} is a game of {run.game}. `retry` cannot play those.")
    names = public_names(run, [entrant.bot for entrant in entrants_of(database, run)])
    players = stored.pairing.bots
    called = {names[key]: key for key in players} | {key: key for key in players}
    key = called.get(likely if bot is None else bot)
    if key is None:
        choices = " or ".join(f"--as {printable(key)}" for key in players)
        wrong = "" if bot is None else f"'{printable(bot)}' did not play in game {game_id}. "
        raise SettingsError(f"{wrong}Choose which side to play: {choices}.")
    match = get_match(database, run, stored.pairing.number)
    assert match
    starts = match.record.starts[players.index(key)]
    began_afresh = starts and not any(start.matches for start in starts)
    matches = [match] if began_afresh else list(stream_matches(database, run, key))
    return BotGames(database, run, key, matches, names).file(match, game_id)


def _forfeited(game: GameRecord) -> bool:
    return any(fault.kind is FaultKind.FORFEIT for fault in game.faults)


def _as_seen_by(side: int, game: GameRecord) -> PlayedGame:
    losers = {fault.side for fault in game.faults if fault.decisive}
    ended_by: Literal[0, 1] | None = 0 if side in losers else 1 if losers else None
    return PlayedGame(
        first=0 if game.first == side else 1,
        fleets=(game.fleets[side], game.fleets[1 - side]),
        shots=game.shots,
        won=game.winner == side,
        fault=next((fault.reason for fault in game.faults if fault.side == side), None),
        ended_by_fault_of=ended_by,
    )
