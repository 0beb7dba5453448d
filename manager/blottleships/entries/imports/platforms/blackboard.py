"""Blackboard: `Assignment_username_attempt_TIME_file`, and a receipt, `..._TIME.txt`.

The word `attempt` and the receipt's labels are in the course's language.
"""

import re
from collections import defaultdict
from collections.abc import Sequence

from blottleships.entries.archives.read import Member
from blottleships.entries.imports.submission import Submission
from blottleships.entries.names import shared_start

NAME = "Blackboard"
PATTERN = re.compile(
    r"(?P<whose>[^/]+?)_[^\W\d_]+_(?P<time>\d{4}(?:-\d\d){5})(?:\.txt|_(?P<path>.+))", re.DOTALL
)

_STUDENT = re.compile(r"\ufeff?[^:\n]{1,30}: *([^\n]*?) *\(([^()\n]+)\)\s*$", re.MULTILINE)
_FILE_NAMES = re.compile(r"^\t[^:\n]+: ([^\r\n]+)\r?\n\t[^:\n]+: ([^\r\n]+)", re.MULTILINE)
_MOST_READ = 1 << 16


def group(members: Sequence[Member]) -> list[Submission]:
    attempts: dict[str, dict[str, list[Member]]] = defaultdict(lambda: defaultdict(list))
    for member in members:
        if found := PATTERN.fullmatch(member.path):
            attempts[found["whose"]][found["time"]].append(member)
    shared = shared_start(attempts).rpartition("_")[0]
    return [_submission(whose, shared, attempts[whose]) for whose in attempts]


def _path(member: Member) -> str:
    """Empty for the receipt."""
    found = PATTERN.fullmatch(member.path)
    return (found and found["path"]) or ""


def _submission(whose: str, assignment: str, attempts: dict[str, list[Member]]) -> Submission:
    time = max(attempts, key=lambda time: (any(map(_path, attempts[time])), time))
    receipts = (member for member in attempts[time] if not _path(member))
    receipt = "".join(each.start(_MOST_READ).decode(errors="replace") for each in receipts)
    # Either may have underscores, so only the receipt tells the username from the assignment.
    student = _STUDENT.match(receipt[:500])
    if student and whose.lower().endswith(f"_{student[2].lower()}"):
        submission = Submission(student[1] or student[2], student[2], whose)
    else:
        username = whose.removeprefix(f"{assignment}_") if assignment else whose.rpartition("_")[2]
        submission = Submission(username, username, whose)
    # Blackboard changes a file's name if it has spaces or accents.
    originals = {stored: original for original, stored in _FILE_NAMES.findall(receipt)}
    for member in filter(_path, attempts[time]):
        submission.add(member, originals.get(member.path, _path(member)))
    if len(attempts) > 1:
        submission.notes.append(f"used the last of {len(attempts)} attempts, from {time[:10]}")
    return submission
