"""The shapes of brackets, before anything is played."""

from collections.abc import Iterable, Sequence
from typing import Literal

from msgspec.structs import replace

from blottleships.formats.bracket import Seat, Slot


def seed_order(size: int) -> list[int]:
    """Seeds, from 0, down the first round's seats, so that the best meet as late as can be.

    There is a power of two of them. Those from `size` up are byes, which fall to the best seeds.
    """
    order = [0]
    while len(order) < size:
        order = [seed for best in order for seed in (best, 2 * len(order) - 1 - best)]
    return order


def single_draw(seeds: Sequence[Seat], after_number: int = 0, after_round: int = 0) -> list[Slot]:
    """A knockout that may follow other matches and rounds."""
    draw = _Draw(after_number)
    seats, column = _first_seats(seeds), 0
    while len(seats) > 1:
        column += 1
        titles = {2: "Final", 4: "Semi-finals", 8: "Quarter-finals"}
        title = titles.get(len(seats), f"Round of {len(seats)}")
        seats = _take("winner", draw.add("knockout", column, after_round + column, title, seats))
    return draw.slots


def double_draw(seeds: Sequence[Seat]) -> list[Slot]:
    draw = _Draw(0)
    unbeaten = _first_seats(seeds)
    depth = len(unbeaten).bit_length() - 1
    dropped: list[list[Seat]] = []
    beaten: list[Seat] = []
    for round_ in range(1, 2 * depth):
        if round_ <= depth:
            title = "Winners' final" if round_ == depth else f"Winners' round {round_}"
            slots = draw.add("winners", round_, round_, title, unbeaten)
            unbeaten = _take("winner", slots)
            dropped.append(_take("loser", slots))
        if (column := round_ - 1) == 0:
            beaten = dropped[0]
            continue
        if column % 2 == 0:
            # Turning every other drop upside down puts off rematches.
            joining = dropped[column // 2][:: -1 if column % 4 else 1]
            beaten = [seat for pair in zip(joining, beaten, strict=True) for seat in pair]
        title = "Losers' final" if round_ == 2 * depth - 1 else f"Losers' round {column}"
        beaten = _take("winner", draw.add("losers", column, round_, title, beaten))
    final = draw.add("final", 1, 2 * depth, "Grand final", unbeaten + beaten)
    draw.add(
        "final", 2, 2 * depth + 1, "Reset final", _take("loser", final) + _take("winner", final)
    )
    return [*draw.slots[:-1], replace(draw.slots[-1], reset=True)]


class _Draw:
    def __init__(self, after_number: int) -> None:
        self._first_number = after_number + 1
        self.slots: list[Slot] = []

    def add(
        self, stage: str, column: int, round_: int, title: str, seats: list[Seat]
    ) -> list[Slot]:
        """Add a column, in which neighbouring seats meet."""
        pairs = zip(seats[::2], seats[1::2], strict=True)
        added = [
            Slot(number=number, round=round_, stage=stage, column=column, title=title, seats=pair)
            for number, pair in enumerate(pairs, self._first_number + len(self.slots))
        ]
        self.slots += added
        return added


def _first_seats(seeds: Sequence[Seat]) -> list[Seat]:
    return [
        replace(seeds[seed], seed=seed + 1) if seed < len(seeds) else Seat(empty=True)
        for seed in seed_order(len(seeds))
    ]


def _take(takes: Literal["winner", "loser"], slots: Iterable[Slot]) -> list[Seat]:
    return [
        Seat(source=slot.number, takes=takes, label=f"{takes.title()} of match {slot.number}")
        for slot in slots
    ]
