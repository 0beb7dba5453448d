"""A transcript's boards as lines of text. Hits and misses differ in shape, not only in colour."""

from itertools import chain, zip_longest

from rich.cells import cell_len, set_cell_size
from rich.text import Text

from blottleships.model.records import Mark, Move, Transcript
from blottleships.text import printable

_GAP = 4
_WIDEST_MARK = 3
# Each tone's style, and what it shows when the mark has no text.
_TONES = {
    "": ("dim", "."),
    "side-0": ("cyan", "#"),
    "side-1": ("yellow", "%"),
    "neutral": ("", "+"),
    "hidden": ("dim", "?"),
    "hit": ("bold red", "X"),
    "miss": ("blue", "o"),
}
# Put before a mark's own text, which alone might not tell a hit from a miss.
_SIGNS = {"hit": "*", "miss": "-"}


class Picture:
    def __init__(self, transcript: Transcript) -> None:
        self._boards = transcript.boards
        self._marks = {_place(mark): mark for mark in transcript.setup}
        self._latest: set[tuple[int, int, int]] = set()
        every_mark = chain(transcript.setup, *(move.marks for move in transcript.moves))
        widest = max((cell_len(_glyph(mark)) for mark in every_mark), default=1)
        self._square_width = 1 + min(widest, _WIDEST_MARK)

    def play(self, move: Move) -> None:
        self._marks |= {_place(mark): mark for mark in move.marks}
        self._latest = {_place(mark) for mark in move.marks if mark.tone}

    def lines(self, width: int) -> list[Text]:
        """As many boards abreast as fit in `width`, each row of them ended by a blank line."""
        boards = [self._board(index) for index in range(len(self._boards))]
        step = _GAP + max((line.cell_len for board in boards for line in board), default=0)
        abreast = max(1, (width + _GAP) // step)
        lines = []
        for start in range(0, len(boards), abreast):
            for *others, last in zip_longest(*boards[start : start + abreast], fillvalue=Text()):
                padded = [part + " " * (step - part.cell_len) for part in others]
                lines.append(Text().join([*padded, last]))
            lines.append(Text())
        return lines

    def _board(self, index: int) -> list[Text]:
        grid, size = self._boards[index], self._square_width
        margin = len(str(grid.height - 1))
        title = Text(" " * (margin + 1) + printable(grid.title), "bold")
        if len(self._boards) > 1:
            title.truncate(margin + grid.width * size, overflow="ellipsis")
        lines = [Text().join([title])]
        # Column numbers are written downwards, so that squares can stay narrow.
        numbers = [str(x).rjust(len(str(grid.width - 1))) for x in range(grid.width)]
        for digits in zip(*numbers, strict=True):
            ruler = " " * margin + "".join(digit.rjust(size) for digit in digits)
            lines.append(Text.assemble((ruler, "dim")))
        for y in range(grid.height):
            line = Text.assemble((str(y).rjust(margin), "dim"))
            for x in range(grid.width):
                self._add_square(line, (index, x, y))
            lines.append(line)
        return lines

    def _add_square(self, line: Text, place: tuple[int, int, int]) -> None:
        mark = self._marks.get(place) or Mark(*place)
        glyph = _glyph(mark)
        glyph = set_cell_size(glyph, min(cell_len(glyph), _WIDEST_MARK))
        if mark.text:
            glyph = _SIGNS.get(mark.tone, "") + glyph
        line.append(" " * (self._square_width - cell_len(glyph)))
        line.append(glyph, _TONES[mark.tone][0] + (" reverse" if place in self._latest else ""))


def _place(mark: Mark) -> tuple[int, int, int]:
    return mark.board, mark.x, mark.y


def _glyph(mark: Mark) -> str:
    return printable(mark.text) or _TONES[mark.tone][1]
