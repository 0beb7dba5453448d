"""Canvas: `lastfirst_[LATE_]USER_ATTACHMENT_file`, all in one folder.

Anonymous marking gives `[LATE_]anon_CODE_ATTACHMENT_file`. A quiz adds `question_N` after the user.
Online text and links end in `USER_text.html` and `USER_link.html`. A file that a student has
uploaded before has `-1`, `-2` and so on added to its name.
"""

import math
import re
import statistics
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from blottleships.entries.archives.read import Member, is_archive
from blottleships.entries.imports.submission import Submission
from blottleships.entries.languages import of_all
from blottleships.text import printable

NAME = "Canvas"

_IDS = re.compile(
    r"(?P<late>(?:^|_)(?:LATE|late))?(?:^|_)(?P<id>anon_[^\W_]+|[1-9]\d{0,29})_"
    r"(?:(?P<text>(?:text|link)\.html$)|(?:question_\d+_)?(?P<attachment>[1-9]\d{0,29})_(?=.))",
    re.DOTALL,
)
_NUMBERED = re.compile(r"(?<=.)-\d{1,3}(?=(\.\w+){0,2}$)")
_MOST_READ = 1 << 18
_MOST_FILES_READ = 100


class _Reading(NamedTuple):
    """One way to split a file's name."""

    name: str
    id: str
    late: bool
    attachment: int
    """0 for online text or a link."""
    origin: str
    path: str


def is_theirs(member: Member) -> bool:
    return member.kind != "folder" and bool(_readings(member.path))


def group(members: Sequence[Member]) -> list[Submission]:
    submissions: dict[tuple[str, str], Submission] = {}
    readings = _likeliest([_readings(member.path) for member in members])
    for reading, member in sorted(
        zip(readings, members, strict=True), key=lambda pair: pair[0].attachment
    ):
        name, id_, late, attachment, origin, path = reading
        submission = submissions.setdefault((name, id_), Submission(name or id_, id_, origin))
        submission.notes = ["Canvas says that it was late"] if late else []
        (submission.add if attachment else submission.add_text)(member, path)
    for submission in submissions.values():
        _restore_names(submission)
    return list(submissions.values())


def _readings(path: str) -> list[_Reading]:
    """Canvas lets a name end in one number at most, so there are two readings at most."""
    first = _IDS.search(path)
    if first is None or re.search(r"[\s/]", path[: first.start()]):
        return []
    is_number = first["id"].isdigit() and not first["late"]
    second = _IDS.match(path, first.end("id")) if is_number else None
    return [
        _Reading(
            name=unicodedata.normalize("NFC", path[: found.start()]),
            id=found["id"],
            late=bool(found["late"]),
            attachment=int(found["attachment"] or 0),
            origin=path[: found.end("id")],
            path=found["text"] or path[found.end() :],
        )
        for found in filter(None, (first, second))
    ]


def _likeliest(files: list[list[_Reading]]) -> list[_Reading]:
    """A group's name may end in a number, and a file's name may start with one.

    So `mon_1_3100_501_bot.py` has two readings. The other files show which one is right.
    """
    sure = [readings[0] for readings in files if len(readings) == 1]
    students = {(reading.name, reading.id) for reading in sure}
    names = {(first.id, first.name) for first, *_ in files}
    names_with_id = Counter(id_ for id_, _ in names)
    numbers = {(each[0].attachment, each[1].attachment) for each in files if each[1:]}
    firsts, seconds = Counter(n for n, _ in numbers), Counter(n for _, n in numbers)
    uploads = [reading.attachment for reading in sure if reading.attachment]
    shortest_id = min([3, *(len(reading.id) for reading in sure)])
    usual = statistics.median(uploads) if uploads else 0

    def is_first_right(first: _Reading, second: _Reading) -> bool:
        if (first.name, first.id) in students or (second.name, second.id) in students:
            return (first.name, first.id) in students
        # No two students have the same id, and no two uploads do.
        if second.attachment == 0 or names_with_id[first.id] > 1 or firsts[first.attachment] > 1:
            return False
        if seconds[second.attachment] > 1:
            return True
        if not first.name or len(first.id) < shortest_id <= len(second.id):
            return second.attachment < 100
        # Uploads for one assignment get similar numbers.
        distances = [abs(math.log(each.attachment / (usual or 1))) for each in (first, second)]
        return not usual or distances[0] <= distances[1] + math.log(2)

    return [each[0] if len(each) == 1 or is_first_right(*each) else each[1] for each in files]


def _restore_names(submission: Submission) -> None:
    """Take off the numbers that Canvas added. Of several uploads of one file, keep the last."""
    members, said = submission.members, b""
    if any(_NUMBERED.search(member.path) for member in members):
        code = [member for member in members if _is_code(member.path)][:_MOST_FILES_READ]
        said = b"\n".join(member.start(_MOST_READ) for member in code)
    uploads: dict[str, list[Member]] = defaultdict(list)
    for member in members:
        plain = _NUMBERED.sub("", member.path, count=1)
        is_meant = _mentions(said, member.path) and not _mentions(said, plain)
        uploads[member.path if is_meant else plain].append(member)
    submission.members = []
    for path, alike in uploads.items():
        numbered_data = not (_is_code(path) or is_archive(path) or _mentions(said, path))
        if len({member.path for member in alike}) > 1 and numbered_data:
            submission.members += alike
            continue
        submission.add(alike[-1], path)
        if len(alike) > 1:
            submission.notes.append(
                printable(f"used the last of {len(alike)} uploads of {path}", 200)
            )
        elif alike[0].path != path:
            submission.notes.append(printable(f"renamed {alike[0].path} to {path}", 200))


def _is_code(path: str) -> bool:
    endings = of_all(lambda language: language.suffixes + language.project_files)
    return path.lower().endswith((*map(str.lower, endings), ".toml", ".txt"))


def _mentions(text: bytes, name: str) -> bool:
    return name.encode(errors="surrogateescape") in text
