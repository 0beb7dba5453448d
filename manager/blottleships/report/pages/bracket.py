"""Where each slot of a bracket is drawn."""

from collections import defaultdict
from collections.abc import Sequence

from msgspec import Struct

from blottleships.formats.bracket import Slot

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
