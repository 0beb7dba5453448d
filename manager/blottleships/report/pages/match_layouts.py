"""The three ways to show who played whom: a cross-table, a bracket, and a list of rounds."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from markupsafe import Markup
from msgspec import Struct

from blottleships.formats.bracket import Slot
from blottleships.model.records import MatchResult
from blottleships.report.pages.run_view import Meeting, RunView, meetings
from blottleships.report.pages.wording import round_name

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


TALLEST_COLUMN = 32
"""A round with more slots than this is not drawn."""

WIDTH, HEIGHT = 184, 52
_ACROSS, _DOWN, _TOP = WIDTH + 28, HEIGHT + 10, 26
_TITLES = {"winners": "Winners' bracket", "losers": "Losers' bracket"}


class Drawing(Struct, kw_only=True):
    title: str
    width: int
    height: int
    headings: list[tuple[int, str]]
    boxes: list[tuple[int, int, Slot]]
    lines: str
    """An SVG path."""
    is_whole: bool


def drawings(slots: Sequence[Slot]) -> list[Drawing]:
    """One drawing, or two for a double knockout, whose finals go in the winners' bracket."""
    parts: dict[str, dict[tuple[str, int], list[Slot]]] = defaultdict(lambda: defaultdict(list))
    for slot in slots:
        if not (slot.reset and slot.state == "skipped"):
            part = "winners" if slot.stage == "final" else slot.stage
            parts[part][slot.stage, slot.column].append(slot)
    return [
        _drawing(_TITLES.get(part, ""), list(columns.values())) for part, columns in parts.items()
    ]


def _drawing(title: str, columns: list[list[Slot]]) -> Drawing:
    shown = [column for column in columns if len(column) <= TALLEST_COLUMN]
    places: dict[int, tuple[int, int]] = {}
    boxes, lines = [], []
    for across, column in enumerate(shown):
        x = across * _ACROSS
        for down, slot in enumerate(column):
            sources = {seat.source for seat in slot.seats}
            feeders = [places[source] for source in sources if source in places]
            y = sum(y for _, y in feeders) // len(feeders) if feeders else _TOP + down * _DOWN
            places[slot.number] = x, y
            boxes.append((x, y, slot))
            bend, middle = x - (_ACROSS - WIDTH) // 2, HEIGHT // 2
            lines += [f"M{a + WIDTH} {b + middle}H{bend}V{y + middle}H{x}" for a, b in feeders]
    return Drawing(
        title=title,
        width=(len(shown) - 1) * _ACROSS + WIDTH,
        height=max(y for _, y, _ in boxes) + HEIGHT,
        headings=[(across * _ACROSS, column[0].title) for across, column in enumerate(shown)],
        boxes=boxes,
        lines="".join(lines),
        is_whole=len(shown) == len(columns),
    )


class Round(Struct):
    title: str
    matches: list[MatchResult]
    bye: str | None


def rounds_of(matches: Iterable[MatchResult], byes: Mapping[int, str]) -> list[Round]:
    rounds: dict[tuple[int, str], Round] = {}
    for match in matches:
        key = match.pairing.round, match.pairing.stage
        if key not in rounds:
            rounds[key] = Round(round_name(match.pairing), [], byes.get(match.pairing.round))
        rounds[key].matches.append(match)
    return list(rounds.values())
