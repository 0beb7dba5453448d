"""Blackboard: `Assignment_username_attempt_TIME_file`, and a receipt, `..._TIME.txt`.

The word `attempt` and the receipt's labels are in the course's language. The receipt also has the
student's online text and comments.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from blottleships.entries.archives.read import Member
from blottleships.entries.imports.submission import Submission
from blottleships.entries.names import shared_start

NAME = "Blackboard"
_PATTERN = re.compile(
    r"(?P<whose>[^/]+?)_[^\W\d_]+_(?P<time>\d{4}(?:-\d\d){5})(?:\.txt|_(?P<path>.+))", re.DOTALL
)

_STUDENT = re.compile(r"\ufeff?[^:\n]{1,30}: *([^\n]*?) *\(([^()\n]+)\)\s*$", re.MULTILINE)
_FILE_NAMES = re.compile(r"^\t[^:\n]+: ([^\r\n]+)\r?\n\t[^:\n]+: ([^\r\n]+)", re.MULTILINE)
# A label, or what an English receipt has in place of an empty field.
_FIXED_LINE = re.compile(
    r"[\w ]{1,30}[:\uff1a]|There (is|are) no student .*|No files were attached.*"
)
_MOST_READ = 1 << 16


def is_theirs(member: Member) -> bool:
    return member.kind != "folder" and _PATTERN.fullmatch(member.path) is not None


@dataclass
class _Attempt:
    time: str
    files: list[tuple[Member, str]] = field(default_factory=list)
    receipt: Member | None = None
    text: str = ""
    """The receipt's."""

    def remarks(self) -> set[str]:
        """The receipt's lines that the student may have written. They follow its first part."""
        rest = _FILE_NAMES.sub("", self.text).replace("\r", "").partition("\n\n")[2]
        lines = {line.strip() for line in rest.splitlines()}
        return {line for line in lines if line and not _FIXED_LINE.fullmatch(line)}


def group(members: Sequence[Member]) -> list[Submission]:
    students: dict[str, dict[str, _Attempt]] = defaultdict(dict)
    for member in members:
        found = _PATTERN.fullmatch(member.path)
        assert found
        attempt = students[found["whose"]].setdefault(found["time"], _Attempt(found["time"]))
        if found["path"]:
            attempt.files.append((member, found["path"]))
        else:
            attempt.receipt = member
            attempt.text = member.start(_MOST_READ).decode(errors="replace")
    assignment = shared_start(students).rpartition("_")[0]
    # In any language, a line that most students have is the platform's.
    said = Counter(
        line
        for attempts in students.values()
        for line in set().union(*(attempt.remarks() for attempt in attempts.values()))
    )
    usual = {line for line, count in said.items() if count > max(1, len(students) / 2)}
    return [
        _submission(whose, assignment, list(attempts.values()), usual)
        for whose, attempts in students.items()
    ]


def _submission(
    whose: str, assignment: str, attempts: list[_Attempt], usual: set[str]
) -> Submission:
    used = max(attempts, key=lambda attempt: (bool(attempt.files), attempt.time))
    # Either may have underscores, so only the receipt tells the username from the assignment.
    student = _STUDENT.match(used.text[:500])
    if student and whose.lower().endswith(f"_{student[2].lower()}"):
        submission = Submission(student[1] or student[2], student[2], whose)
    else:
        username = whose.removeprefix(f"{assignment}_") if assignment else whose.rpartition("_")[2]
        submission = Submission(username, username, whose)
    # Blackboard changes a file's name if it has spaces or accents.
    originals = {stored: original for original, stored in _FILE_NAMES.findall(used.text)}
    for member, path in used.files:
        submission.add(member, originals.get(member.path, path))
    for attempt in attempts:
        if attempt.receipt and attempt.remarks() - (usual if attempt.files else set()):
            submission.add_text(attempt.receipt, f"{attempt.time}.txt")
    if len(attempts) > 1:
        number = sum(attempt.time <= used.time for attempt in attempts)
        submission.notes.append(f"used attempt {number} of {len(attempts)}, from {used.time[:10]}")
    return submission
