"""The names under which an anonymous run's entrants appear, and the order they are seeded in.

Both follow from the run's seed, which is therefore never published.
"""

from collections import Counter
from collections.abc import Iterable

from blottleships.config.settings import TournamentSettings
from blottleships.referee.seeds import derive_seed
from blottleships.store.models import Run

# No vowels, so that no name is a word; and nothing that is easily misread.
_SYMBOLS = "23456789bcdfghjkmnpqrstvwxz"
_USUAL_LENGTH = 5
_FULL_LENGTH = 13


def public_names(run: Run, bots: Iterable[str]) -> dict[str, str]:
    """For each of the run's entrants: its own key, unless the run is anonymous.

    A name stays the same as others join, but for a clash, which makes both longer.
    """
    if not run.settings.anonymous or run.seed is None:
        return {bot: bot for bot in bots}
    codes = {bot: _code(run.seed, bot) for bot in bots}
    users = Counter(code[:_USUAL_LENGTH] for code in codes.values())
    return {
        bot: f"bot-{code[:_USUAL_LENGTH] if users[code[:_USUAL_LENGTH]] == 1 else code}"
        for bot, code in codes.items()
    }


def seeding_order(tournament: TournamentSettings, seed: int) -> list[str]:
    """By lot if it is anonymous, since any schedule gives away the order of its entrants.

    Qualifiers keep the seeds that they earned, and a gauntlet its challenger.
    """
    bots, schedule = [bot.key for bot in tournament.bots], tournament.schedule
    if not tournament.anonymous or tournament.from_:
        return bots
    kept = int(tournament.format.has_challengers and not schedule.challengers)
    return bots[:kept] + sorted(bots[kept:], key=lambda bot: _code(seed, bot))


def _code(seed: int, bot: str) -> str:
    number, base = derive_seed(seed, "public name", bot), len(_SYMBOLS)
    return "".join(_SYMBOLS[number // base**place % base] for place in range(_FULL_LENGTH))
