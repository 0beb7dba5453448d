"""Everyone's score against everyone else."""

from collections.abc import Sequence

from markupsafe import Markup

from blottleships.report.pages.addresses import match_page
from blottleships.report.pages.view import RunView, meetings


def cross_cells(view: RunView, bot: str, columns: Sequence[str], stage: str = "") -> Markup:
    """One row. There can be ten thousand cells, so they are terse, and not left to a template."""
    matches = (m for m in view.matches_of[bot] if not stage or m.pairing.stage == stage)
    met = meetings(bot, matches)
    cells = []
    for opponent in columns:
        if opponent == bot:
            cells.append("<td class=self>")
        elif (meeting := met.get(opponent)) is None:
            cells.append("<td>")
        else:
            if len(meeting.matches) == 1:
                address = match_page(meeting.matches[0].pairing.number)
            else:
                address = f"{view.page_of[bot]}#v{view.row_of[opponent].entrant.seeding}"
            tone = "void" if bot in view.struck or opponent in view.struck else meeting.tone
            score = f"{meeting.won}\N{EN DASH}{meeting.lost}"
            cells.append(f'<td class={tone}><a href="{address}">{score}</a>')
    return Markup("".join(cells))
