"""Names shortened to a width, so that no two look the same."""

from collections import defaultdict
from collections.abc import Iterable
from os.path import commonprefix

from rich.cells import cell_len, set_cell_size


def short_names(
    names: Iterable[str], width: int, gap: str = "\N{HORIZONTAL ELLIPSIS}"
) -> dict[str, str]:
    """`width` is in terminal cells. `gap` replaces the part that is left out."""
    short = {name: _without_middle(name, width, gap) for name in names}
    for alike in _clashes(short):
        short |= _where_they_differ(alike, width, gap)
    for alike in _clashes(short):
        for number, name in enumerate(alike, 1):
            if short[name] != name:
                short[name] = f"{_start(short[name], width - len(str(number)) - 1)}~{number}"
    return short


def _clashes(short: dict[str, str]) -> list[list[str]]:
    by_look = defaultdict(list)
    for name, look in short.items():
        by_look[look].append(name)
    return [sorted(alike) for alike in by_look.values() if len(alike) > 1]


def _where_they_differ(alike: list[str], width: int, gap: str) -> dict[str, str]:
    shared = commonprefix(alike)  # noqa: RUF071
    # Keep the whole word in which the names differ, if that word starts nearby.
    near = range(len(shared), max(len(shared) - width // 4, 0), -1)
    first = next((at for at in near if not shared[at - 1].isalnum()), len(shared))
    start = _start(shared, width // 4) + gap
    room = width - cell_len(start)
    ends = {name: name[first:] for name in alike if cell_len(name) > width}
    return {
        name: start + (end if cell_len(end) <= room else _start(end, room - len(gap)) + gap)
        for name, end in ends.items()
    }


def _without_middle(name: str, width: int, gap: str) -> str:
    """Keeps the end too, because entrants' long names often start the same way."""
    if cell_len(name) <= width:
        return name
    end = _start(name[::-1], (width - len(gap)) // 2)[::-1]
    return f"{_start(name, width - cell_len(end) - len(gap))}{gap}{end}"


def _start(text: str, width: int) -> str:
    return set_cell_size(text, width).rstrip(" ")
