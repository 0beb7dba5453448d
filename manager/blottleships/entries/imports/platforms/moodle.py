"""Moodle: `Full Name_ID_assignsubmission_file`, as a folder or at the start of a file's name.

Before 4.1 the folder's name ends in `_`. A group's name and id take the place of a student's.
"""

import re
from collections.abc import Sequence

from blottleships.entries.archives.read import Member
from blottleships.entries.imports.submission import Submission

NAME = "Moodle"
PATTERN = re.compile(
    r"(?P<origin>(?P<name>[^/]*?)(?:_(?P<id>\d+))?_assignsubmission_(?P<plugin>[a-z]+)_?)"
    r"/?(?P<path>.*)",
    re.DOTALL,
)


def group(members: Sequence[Member]) -> list[Submission]:
    submissions: dict[str, Submission] = {}
    for member in members:
        if found := PATTERN.fullmatch(member.path):
            origin = re.sub(r"_[a-z]+(_?)$", r"_file\1", found["origin"])
            new = Submission(found["name"].replace("_", " "), found["id"], origin)
            submission = submissions.setdefault(found["id"] or found["name"], new)
            if found["plugin"] == "file":
                submission.add(member, found["path"])
    return list(submissions.values())
