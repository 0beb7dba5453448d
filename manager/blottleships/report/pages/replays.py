"""The games for the replay viewer, split into pages so that no page is too large."""

from collections.abc import Sequence

from msgspec import Struct
from msgspec.structs import replace

from blottleships.model.records import Fault, GameRecord, Grid, Mark, Move, Transcript
from blottleships.report.pages.rendering import embedded
from blottleships.report.pages.wording import ending
from blottleships.text import printable, printable_lines

GAMES_A_PAGE = 200
BYTES_A_PAGE = 1_400_000

_MESSAGE, _WIRE, _STDERR = 1000, 2000, 4000
_ESCAPED = 5
"""The most bytes that one character takes in HTML."""
_ROW = 1500


class _ShownTranscript(Struct):
    """If the moves do not fit, the first are skipped, and `setup` is the position after them."""

    boards: list[Grid]
    setup: tuple[Mark, ...]
    moves: list[Move]
    skipped: int


class Replay(Struct, omit_defaults=True):
    number: int
    first: int
    winner: int | None
    ending: str
    fleets: tuple[bytes, bytes]
    shots: bytes
    transcript: _ShownTranscript | None = None


def replay_of(number: int, game: GameRecord, room: int = BYTES_A_PAGE) -> Replay:
    story = None if game.transcript is None else _shown_transcript(game.transcript, room)
    return Replay(number, game.first, game.winner, ending(game), game.fleets, game.shots, story)


def parts_of(games: Sequence[GameRecord]) -> list[range]:
    """The indices of the games on each page of a match."""
    starts, used = [0], 0
    for index, game in enumerate(games):
        size = BYTES_A_PAGE if game.transcript else _ROW + len(game.shots) * 4 // 3
        size += len(game.faults) * (_ROW + _ESCAPED * (_MESSAGE + _WIRE + _STDERR))
        if used and (used + size > BYTES_A_PAGE or index - starts[-1] == GAMES_A_PAGE):
            starts.append(index)
            used = 0
        used += size
    return list(map(range, starts, [*starts[1:], len(games)]))


def shown_fault(fault: Fault) -> Fault:
    return replace(
        fault,
        message=printable(fault.message, _MESSAGE),
        wire=printable_lines(fault.wire)[-_WIRE:],
        stderr=printable_lines(fault.stderr.rstrip())[-_STDERR:],
    )


def _shown_transcript(transcript: Transcript, room: int) -> _ShownTranscript:
    boards = [replace(board, title=printable(board.title, 500)) for board in transcript.boards]
    moves = [
        Move(move.player and printable(move.player), printable(move.caption), _marks(move.marks))
        for move in transcript.moves
    ]
    story = _ShownTranscript(boards, _marks(transcript.setup), moves, 0)
    while story.moves and len(embedded(story).encode()) > room:
        _skip(story, max(1, len(story.moves) // 4))
    return story


def _skip(story: _ShownTranscript, count: int) -> None:
    marks = [*story.setup, *(mark for move in story.moves[:count] for mark in move.marks)]
    story.setup = tuple({(mark.board, mark.x, mark.y): mark for mark in marks}.values())
    story.moves = story.moves[count:]
    story.skipped += count


def _marks(marks: Sequence[Mark]) -> tuple[Mark, ...]:
    return tuple(m if m.text.isprintable() else replace(m, text=printable(m.text)) for m in marks)
