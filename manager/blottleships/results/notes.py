"""The sentences beside a table. The terminal, the pages and the export all show the same text.

They quote names and text from users, so the code that shows them must make them printable.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from blottleships.formats.format import Format, Order
from blottleships.formats.league_table import Standing
from blottleships.model.records import MatchResult
from blottleships.stats.estimates import Strength
from blottleships.stats.shares import SURE
from blottleships.store.models import Entrant, Run
from blottleships.text import counted, listed

PODIUM = 3
MOST_NAMED = 4


def percent(chance: float) -> str:
    """Never 0% or 100%. It is rounded down, so that a winner in doubt never shows 95%."""
    whole = int(100 * chance + 1e-9)
    return "<1%" if whole < 1 else ">99%" if chance > 0.995 else f"{whole}%"


def doubt(
    run: Run,
    leaders: Sequence[str],
    strengths: Mapping[str, Strength],
    order: Order | None,
    at_limit: bool,
) -> str | None:
    """A warning, if the bots in first place may not be the strongest."""
    chances = {bot: each.chance_first for bot, each in strengths.items()}
    leaders = [bot for bot in leaders if bot in chances]
    if not leaders or (len(leaders) == 1 and chances[leaders[0]] >= SURE):
        return None
    over = run.status in ("finished", "abandoned")
    if order and not order.in_doubt and len(leaders) > 1 and over:
        return (
            f"These bots share first place: {listed(leaders, MOST_NAMED)}. Their shares of games "
            f"differ by less than {100 * run.settings.schedule.margin:g} percentage points. "
            "To separate them, set a smaller `margin`."
        )
    leader = max(leaders, key=chances.__getitem__)
    said = f"{percent(chances.pop(leader))} for {leader}"
    if (rival := max(chances, key=chances.__getitem__, default="")) and chances[rival] >= 0.01:
        said += f" and {percent(chances[rival])} for {rival}"
    if not over or run.settings.format.is_endless:
        fix = "More games will make this clearer."
    elif not order:
        fix = 'For a clearer result, play more games or set `format = "race"`.'
    elif order.in_doubt and at_limit:
        fix = "For a clearer result, set a higher `max_games`."
    else:
        # A race that ended for another reason would end there again.
        fix = ""
    return (
        f"The {'winner' if over else 'leader'} may not be the strongest bot. "
        f"The chance of being the strongest is {said}. {fix}"
    ).rstrip()


def table_notes(
    format_: Format, table: Sequence[Standing], finished: Sequence[MatchResult]
) -> Iterator[str]:
    yield from format_.warnings()
    if format_.table_note:
        yield format_.table_note
    if format_.is_hosted and (cut := sum(r.winner is None and not r.drawn for r in finished)):
        yield f"The table does not count {counted(cut, 'game')} that ended without a result."
    if absent := [standing.bot for standing in table if standing.absent]:
        who = "This bot" if len(absent) == 1 else "These bots"
        figures = "shares, ratings or tie-breaks"
        if not format_.rules.discounts_walkovers:
            figures = "shares or ratings"
        yield (
            f"{who} never started and got no points: {listed(absent, MOST_NAMED)}. "
            f"A win against such a bot does not count in the {figures}."
        )


def waiting(bots: Sequence[str]) -> Iterator[str]:
    if bots:
        yield (
            "The ranking is not complete. Because of a problem on the server, a bot from each of "
            f"these entrants is waiting: {listed(bots, MOST_NAMED)}."
        )


def bot_note(entrant: Entrant) -> str | None:
    if (reason := entrant.disqualified) is not None:
        return f"{entrant.bot} is disqualified, so its matches do not count. Reason: {reason}"
    return entrant.problem and f"{entrant.bot} could not play: {entrant.problem.splitlines()[0]}"


def tie_breaks(table: Sequence[Standing], finished: Sequence[MatchResult]) -> Iterator[str]:
    """Explains each tie-break that put a bot on the podium above the next bot."""
    for above, below in pairwise(table):
        if above.position > PODIUM or below.absent or below.disqualified or not below.played:
            return
        if above.points != below.points or above.position == below.position:
            continue
        winners = [
            result.pairing.bots[result.winner]
            for result in finished
            if result.winner is not None and set(result.pairing.bots) == {above.bot, below.bot}
        ]
        beaten = winners.count(below.bot) > winners.count(above.bot)
        although = f", although {below.bot} beat {above.bot}" if beaten else ""
        yield (
            f"{above.bot} and {below.bot} both have {counted(above.points, 'point')}. "
            f"A tie-break puts {above.bot} ahead{although}. "
            f"The tie-break is {_tie_break(above, below)}."
        )


def _tie_break(above: Standing, below: Standing) -> str:
    margins = [row.games_earned - row.games_lost for row in (above, below)]
    if above.buchholz != below.buchholz:
        return f"the sum of their opponents' points ({above.buchholz} against {below.buchholz})"
    if margins[0] != margins[1]:
        return f"games won minus games lost ({margins[0]:+} against {margins[1]:+})"
    if above.games_earned != below.games_earned:
        return f"the number of games won ({above.games_earned} against {below.games_earned})"
    return "the results of the matches between the tied bots"
