"""What a run will play, worked out before anything is built or stored.

`run` starts its workers after `load_plan` and before the heavy imports, so this imports little.
"""

import math
from collections.abc import Callable

from blottleships.config.settings import Settings, TournamentSettings
from blottleships.entries.discover.folder import load_tournament
from blottleships.errors import SettingsError
from blottleships.formats import format_of

_SHORTEST_SECRET_SEED = 2**64


def load_plan(
    config: str | None, name: str | None, fresh: bool, update: bool, warn: Callable[[str], None]
) -> tuple[Settings, TournamentSettings]:
    """Read the settings, and add the bots that have qualified from an earlier stage."""
    if fresh and update:
        raise SettingsError(
            "--fresh plays every match again, and --update keeps all that it can. Choose one."
        )
    settings, tournament = load_tournament(config, name, warn)
    if tournament.from_ is not None:
        from blottleships.tournament.qualifiers import with_qualifiers

        tournament = with_qualifiers(settings, tournament, warn, resume=not (fresh or update))
    return settings, tournament


def has_guessable_seed(tournament: TournamentSettings) -> bool:
    return tournament.seed is not None and tournament.seed < _SHORTEST_SECRET_SEED


def longest_times(tournament: TournamentSettings, workers: int) -> tuple[float, float]:
    """The most seconds that `game_time` allows for one match, and for all the matches."""
    match_settings = tournament.match_settings
    assert match_settings.game_time is not None
    format_ = format_of(tournament.schedule, [bot.key for bot in tournament.bots])
    matches, rounds = format_.match_count + format_.possible_extra_matches, format_.round_count
    never_decided = match_settings.draws and not format_.has_bracket
    match_time = 2 * match_settings.game_time * (match_settings.games + (not never_decided))
    in_turn = math.ceil(matches / workers)
    if not format_.known_in_advance or any(bot.persistent for bot in tournament.bots):
        # Some matches must wait for others. At worst, each round ends on a single worker.
        in_turn = min(matches, matches // workers + rounds)
    return match_time, in_turn * match_time
