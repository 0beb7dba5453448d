"""What must be said beside a table for it not to mislead. Every reader gets the same words.

They hold strangers' text, so whoever shows them makes them printable.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from blottleships.formats.format import Format, Order
from blottleships.formats.table import Standing
from blottleships.model.records import MatchResult
from blottleships.results.rows import Row
from blottleships.stats.places import SURE
from blottleships.store.models import Run
from blottleships.text import counted

PODIUM = 3

_MOST_NAMED = 4


def listed(names: Sequence[str]) -> str:
    """`ada`, `ada and bob`, or `ada, bob, cy and 5 others`."""
    if len(names) > _MOST_NAMED:
        names = [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1:,} others"]
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def doubt(run: Run, rows: Sequence[Row], podium: Sequence[Row], order: Order | None) -> str | None:
    """One sentence, if the bot on top may well not be the best."""
    leaders = [row for row in podium if row.standing.position == 1 and row.share is not None]
    if not leaders or (len(leaders) == 1 and (leaders[0].chance_first or 0) >= SURE):
        return None
    schedule, over = run.settings.schedule, run.status in ("finished", "abandoned")
    if order and not order.in_doubt and len(leaders) > 1 and over:
        return (
            f"{listed([row.entrant.bot for row in leaders])} share first place, being within "
            f"{100 * schedule.margin:g}% of games of each other; "
            "only a smaller `margin` could part them."
        )
    by_chance = sorted(rows, key=lambda row: -(row.chance_first or 0))
    leader = next(row for row in by_chance if row in leaders)
    rival = next((row for row in by_chance if row is not leader and row.share is not None), None)
    chances = f"{leader.entrant.bot} has {_chance(leader, 'a ')} chance of being the best"
    if rival and (rival.chance_first or 0) >= 0.01:
        chances += f", and {rival.entrant.bot} {_chance(rival)}"
    if not over or run.settings.format.is_endless:
        fix = "more games would settle it"
    elif order:
        fix = f"a higher `{'max_games' if order.in_doubt else 'confidence'}` would settle it"
    else:
        fix = 'more games would settle it, and format = "race" plays until they do'
    return f"The {'winner' if over else 'lead'} is in doubt: {chances}; {fix}."


def decisions(
    run: Run,
    format_: Format,
    rows: Sequence[Row],
    finished: Sequence[MatchResult],
    order: Order | None,
) -> Iterator[str]:
    """What bears on who won: how a race ended, and what parted bots that were level."""
    yield from format_.decisions(finished, order, run.status == "finished")
    if format_.ranks_by_total_points() and run.status != "unfinished":
        yield from _tie_breaks([row.standing for row in rows], finished)


def notes(format_: Format, rows: Sequence[Row], finished: Sequence[MatchResult]) -> Iterator[str]:
    """Those about single bots come last, as there may be many."""
    yield from format_.warnings()
    if format_.table_note:
        yield format_.table_note
    if format_.is_hosted and (cut := sum(r.winner is None and not r.drawn for r in finished)):
        yield f"{counted(cut, 'game')} ended undecided, which is nobody's win or loss."
    if absent := [row.entrant.bot for row in rows if row.standing.absent]:
        yield f"{listed(absent)} never started, and so earned nothing."
    for row in rows:
        entrant = row.entrant
        if entrant.disqualified is not None:
            yield f"{entrant.bot} is disqualified, and its matches struck: {entrant.disqualified}"
        elif entrant.problem:
            yield f"{entrant.bot} could not play: {entrant.problem.splitlines()[0]}"


def _tie_breaks(rows: Sequence[Standing], finished: Sequence[MatchResult]) -> Iterator[str]:
    """Wherever one parted a bot on the podium from the next."""
    for above, below in pairwise(rows):
        if above.position > PODIUM or below.absent or below.disqualified or not below.played:
            return
        if above.points != below.points or above.position == below.position:
            continue
        sentence = (
            f"{above.bot} and {below.bot} are level on {counted(above.points, 'point')}, and "
            f"{above.bot} is ahead on a tie-break: {_tie_break(above, below)}"
        )
        winners = [
            result.pairing.bots[result.winner]
            for result in finished
            if result.winner is not None and set(result.pairing.bots) == {above.bot, below.bot}
        ]
        beaten = winners.count(below.bot) > winners.count(above.bot)
        yield sentence + (f", although {below.bot} beat it." if beaten else ".")


def _tie_break(above: Standing, below: Standing) -> str:
    margins = [row.games_won - row.games_lost for row in (above, below)]
    if above.buchholz != below.buchholz:
        return f"its opponents' points ({above.buchholz} to {below.buchholz})"
    if margins[0] != margins[1]:
        return f"games won less games lost ({margins[0]:+} to {margins[1]:+})"
    if above.games_won != below.games_won:
        return f"games won ({above.games_won} to {below.games_won})"
    return "the matches among the bots that were level"


def _chance(row: Row, article: str = "") -> str:
    # Rounded down, so that a doubtful winner is never said to have 95%.
    percent = int(100 * (row.chance_first or 0) + 1e-9)
    if article and (percent in (8, 11, 18) or 80 <= percent < 90):
        article = "an "
    return f"{article}{percent}%" if percent else f"under {article}1%"
