"""A bracket's slots, and how results move bots through them."""

from collections.abc import Iterable, Sequence
from typing import Literal, TypeAlias

from msgspec import Struct
from msgspec.structs import replace

from blottleships.model.records import MatchResult

State: TypeAlias = Literal["waiting", "due", "played", "bye", "skipped"]


class Seat(Struct, frozen=True, kw_only=True):
    """One side of a slot. With no `bot` and not `empty`, it is still undecided."""

    bot: str | None = None
    empty: bool = False
    """No bot will ever take this seat."""
    seed: int | None = None
    """Its bot's seed, from 1."""
    source: int | None = None
    """The number of the slot that feeds it. None in the first round."""
    takes: Literal["winner", "loser"] = "winner"
    label: str = ""
    """What to show while it is undecided, such as `Loser of match 3` or `Group A, place 1`."""


class Slot(Struct, frozen=True, kw_only=True):
    """A place for a match in a bracket. Within a column, numbers run from top to bottom."""

    number: int
    """This, `round` and `stage` are the same as in its `Pairing`."""
    round: int
    stage: str
    """`knockout`; or, in a double knockout, `winners`, `losers` or `final`."""
    column: int
    """Its round within its stage, from 1."""
    title: str
    """The title of its column, such as `Semi-finals`."""
    seats: tuple[Seat, Seat]
    reset: bool = False
    """Played only if the unbeaten bot loses the slot before."""
    state: State = "waiting"
    """`bye` has one empty seat. `skipped` has two. A reset that is not needed is `skipped`."""
    winner: int | None = None
    """The side that goes on. None in a played slot means that neither bot started."""
    result: MatchResult | None = None

    @property
    def victor(self) -> str | None:
        return None if self.winner is None else self.seats[self.winner].bot


def fill(drawn: Iterable[Slot], finished: Sequence[MatchResult]) -> list[Slot]:
    """The slots of a draw, with every bot moved as far as the results take it."""
    results = {result.pairing.number: result for result in finished}
    slots: dict[int, Slot] = {}
    for slot in drawn:
        if slot.reset and not _forces_reset(slots[slot.number - 1]):
            one, other = (replace(seat, empty=True) for seat in slot.seats)
        else:
            one, other = (_fed(seat, slots) for seat in slot.seats)
        slots[slot.number] = _judged(replace(slot, seats=(one, other)), results.get(slot.number))
    return list(slots.values())


def rounds_survived(slots: Sequence[Slot]) -> dict[str, int]:
    """The round in which each bot went out. A bot that is still in gets the last round + 1."""
    survived = {}
    for slot in slots:
        for seat in slot.seats:
            if seat.bot is not None:
                out = slot.state == "played" and seat.bot != slot.victor
                survived[seat.bot] = slot.round if out else slots[-1].round + 1
    return survived


def _forces_reset(final: Slot) -> bool:
    """Whether the unbeaten bot lost the final, or still may."""
    return final.state in ("waiting", "due") or (final.state == "played" and final.winner == 1)


def _better_seed(slot: Slot) -> int:
    return min((0, 1), key=lambda side: slot.seats[side].seed or 0)


def _fed(seat: Seat, slots: dict[int, Slot]) -> Seat:
    if seat.source is None or (source := slots[seat.source]).state in ("waiting", "due"):
        return seat
    side = source.winner
    if seat.takes == "loser" and source.state != "played":
        side = None
    elif seat.takes == "loser":
        # If neither bot started, both lost, but only one can have a second chance.
        side = _better_seed(source) if side is None else 1 - side
    if side is None:
        return replace(seat, empty=True)
    return replace(seat, bot=source.seats[side].bot, seed=source.seats[side].seed)


def _judged(slot: Slot, result: MatchResult | None) -> Slot:
    if any(seat.bot is None and not seat.empty for seat in slot.seats):
        return slot
    present = [side for side, seat in enumerate(slot.seats) if not seat.empty]
    if not present:
        return replace(slot, state="skipped")
    if len(present) == 1:
        return replace(slot, state="bye", winner=present[0])
    if result is None:
        return replace(slot, state="due")
    winner = _better_seed(slot) if result.drawn else result.winner
    return replace(slot, state="played", winner=winner, result=result)


def seed_order(size: int) -> list[int]:
    """The seed, from 0, of each seat in round 1. The best seeds meet as late as possible.

    The length is a power of two. Seeds from `size` up are empty, and give the best seeds a bye.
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
            # Reversing every second set of losers delays rematches.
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
