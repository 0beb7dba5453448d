"""The table of every bot's score against every other bot."""

from collections.abc import Sequence

from markupsafe import Markup

from blottleships.report.pages.run_view import Meeting, RunView, meetings

_NAMED_COLUMNS, _NAMED_LENGTH = 10, 12
_ROOMY_COLUMNS = 16
_NARROW_SCORE = 4


class CrossTable:
    """There can be 10,000 cells, so their HTML is short and is made without a template."""

    def __init__(self, view: RunView, bots: Sequence[str], stage: str = "") -> None:
        self.bots = bots
        self._view = view
        self._met = {
            bot: meetings(
                bot, (m for m in view.matches_of[bot] if not stage or m.pairing.stage == stage)
            )
            for bot in bots
        }
        self.is_dense = len(bots) > _ROOMY_COLUMNS
        self.names_columns = len(bots) <= _NAMED_COLUMNS and all(
            len(bot) <= _NAMED_LENGTH for bot in bots
        )
        """If false, the columns and the rows are numbered."""
        self.in_percent = self.is_dense and any(
            len(_score(meeting)) > _NARROW_SCORE
            for met in self._met.values()
            for meeting in met.values()
        )

    def cells(self, bot: str, columns: Sequence[str]) -> Markup:
        view, met, cells = self._view, self._met[bot], []
        for opponent in columns:
            if opponent == bot:
                cells.append("<td class=self>")
            elif (meeting := met.get(opponent)) is None:
                cells.append("<td>")
            else:
                address = view.replays_of(bot, opponent, meeting)
                tone = meeting.tone if view.excluded.isdisjoint((bot, opponent)) else "excluded"
                shown = _percent(meeting) if self.in_percent else _score(meeting)
                cells.append(f'<td class={tone}><a href="{address}">{shown}</a>')
        return Markup("".join(cells))


def _score(meeting: Meeting) -> str:
    return f"{meeting.won}\N{EN DASH}{meeting.lost}"


def _percent(meeting: Meeting) -> str:
    games = meeting.won + meeting.lost
    return f"{100 * meeting.won / games:.0f}" if games else "\N{EN DASH}"
