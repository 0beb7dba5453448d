"""Canvas: `lastfirst_[LATE_]USER_ATTACHMENT_file`, all in one folder.

Anonymous marking gives `[LATE_]anon_CODE_ATTACHMENT_file`. A file that a student has uploaded
before has `-1`, `-2` and so on added to its name.
"""

import re
from collections import defaultdict
from collections.abc import Sequence

from blottleships.entries.archives.read import Member, is_archive
from blottleships.entries.imports.submission import Submission
from blottleships.entries.languages import of_all
from blottleships.text import printable

NAME = "Canvas"
PATTERN = re.compile(
    r"(?P<name>[^\s/]*?)(?P<late>(?:^|_)(?:LATE|late))?(?:^|_)(?P<id>anon_[^\W_]+|\d+)_"
    r"(?:(?P<attachment>\d{1,30})_(?P<path>.+)|(?:text|link)\.html)",
    re.DOTALL,
)

_NUMBERED = re.compile(r"(?<=.)-\d{1,3}(?=(\.\w+){0,2}$)")
_MOST_READ = 1 << 18
_MOST_FILES_READ = 100


def group(members: Sequence[Member]) -> list[Submission]:
    submissions: dict[str, Submission] = {}
    named = ((PATTERN.fullmatch(member.path), member) for member in members)
    matched = [(found, member) for found, member in named if found]
    for found, member in sorted(matched, key=lambda pair: int(pair[0]["attachment"] or 0)):
        name = found["name"] or found["id"]
        new = Submission(name, found["id"], member.path[: found.end("id")])
        submission = submissions.setdefault(found["id"], new)
        submission.notes = ["Canvas says that it was late"] if found["late"] else []
        if found["path"]:
            submission.add(member, found["path"])
    for submission in submissions.values():
        _restore_names(submission)
    return list(submissions.values())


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
