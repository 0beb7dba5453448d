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
    """Nobody will ever fill it."""
    seed: int | None = None
    """Of its bot, from 1."""
    source: int | None = None
    """The number of the slot that feeds it. None in the first round."""
    takes: Literal["winner", "loser"] = "winner"
    label: str = ""
    """What to show while it is undecided, such as `Loser of match 3` or `Group A, place 1`."""


class Slot(Struct, frozen=True, kw_only=True):
    """A place for a match in a bracket. Within a column, numbers run from top to bottom."""

    number: int
    """As in its `Pairing`, as are `round` and `stage`."""
    round: int
    stage: str
    """`knockout`; or, in a double knockout, `winners`, `losers` or `final`."""
    column: int
    """Its round within its stage, from 1."""
    title: str
    """Of its column, such as `Semi-finals`."""
    seats: tuple[Seat, Seat]
    reset: bool = False
    """Played only if the unbeaten bot loses the slot before."""
    state: State = "waiting"
    """`bye` has one empty seat. `skipped` has two, as does a reset that is not needed."""
    winner: int | None = None
    """The side that goes on. None in a played slot means that nobody showed."""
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
    """The round in which each bot went out; for those still in, one more than the last."""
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
        # If nobody showed, both lost, but there is a second chance for only one.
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
