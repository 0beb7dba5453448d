"""Finding which platform a download is from, and which student each file belongs to.

Each file or folder at the top of the download becomes part of a submission, or is left out.
"""

import os
import re
from collections.abc import Collection, Sequence
from enum import Enum
from typing import NamedTuple

from blottleships.entries.archives import read
from blottleships.entries.archives.ignored import is_document, is_ignored
from blottleships.entries.archives.read import Member
from blottleships.entries.imports.platforms import PLATFORMS, github_classroom, moodle
from blottleships.entries.imports.submission import Submission
from blottleships.entries.languages import language_of_file

_MOST_WRAPPERS = 4


class Reason(Enum):
    """Why a file or folder is in no submission."""

    IGNORED = "they are hidden or ignored files"
    DOCUMENT = "they are documents, not programs"
    NOBODYS = "their names do not show whose they are"
    DOWNLOAD = "each is a download with several students"


class Download(NamedTuple):
    platform: str | None
    """None for plain files or folders, one for each entrant."""
    submissions: list[Submission]
    left_out: dict[str, Reason]


def sort_out(members: Sequence[Member], name: str, repositories: Collection[str]) -> Download:
    """`name` is the download's own. `repositories` are those that were imported before."""
    members = [member._replace(path=re.sub(r"^(\./)+", "", member.path)) for member in members]
    members = [member for member in members if member.path not in ("", ".")]
    name = read.SUFFIX.sub("", name)
    around: dict[str, Reason] = {}
    for _ in range(_MOST_WRAPPERS):
        if download := _by_platform(members):
            break
        download = _by_folder(members, name, repositories)
        if not _is_wrapped(download, name):
            break
        [wrapper] = download.submissions
        around |= download.left_out
        name, members = wrapper.origin, wrapper.members
    assert download
    return download._replace(left_out=around | download.left_out)


def is_download(members: Sequence[Member]) -> bool:
    """Whether these files, which seemed to be one student's, are those of a whole class."""
    download = sort_out(members, "", ())
    names = {submission.name for submission in download.submissions}
    # A bot's data files may have names like Canvas's, such as game_2_1_log.txt.
    has_others = Reason.NOBODYS in download.left_out.values()
    is_known = download.platform in (platform.NAME for platform in PLATFORMS)
    return is_known and len(names) > 1 and not has_others


def _is_wrapped(download: Download, name: str) -> bool:
    """Whether its only submission is really a folder around all the submissions."""
    if len(download.submissions) != 1:
        return False
    [only] = download.submissions
    tops = set(map(_top, only.members))
    is_a_bot = {".git", "bot.toml"} & tops or github_classroom.is_named_for(name, [only.origin])
    return bool(tops) and not (only.is_one_file or is_a_bot)


def _top(member: Member) -> str:
    return member.path.partition("/")[0] or member.path


def _stray(member: Member) -> Reason | None:
    top = _top(member)
    if top.startswith((".", "/")) or is_ignored(top):
        return Reason.IGNORED
    is_file = top == member.path and member.kind != "folder"
    return Reason.DOCUMENT if is_file and is_document(top) and not language_of_file(top) else None


def _by_platform(members: Sequence[Member]) -> Download | None:
    for platform in PLATFORMS:
        theirs, others = [], {}
        for member in members:
            # macOS adds a file `._NAME` beside each file.
            if not member.path.startswith("._") and platform.is_theirs(member):
                theirs.append(member)
            else:
                others[_top(member)] = _stray(member) or Reason.NOBODYS
        tops = set(map(_top, theirs))
        left_out = {top: why for top, why in others.items() if top not in tops}
        # Only Moodle's names are so unusual that one of them is enough.
        if len(tops) > [*left_out.values()].count(Reason.NOBODYS) or (tops and platform is moodle):
            return Download(platform.NAME, platform.group(theirs), left_out)
    return None


def _by_folder(members: Sequence[Member], name: str, repositories: Collection[str]) -> Download:
    """One file or folder for each entrant."""
    submissions: dict[str, Submission] = {}
    left_out, cloned = {}, set()
    for member in members:
        top, inner = _top(member), member.path.partition("/")[2]
        if why := _stray(member):
            left_out[top] = why
            continue
        submission = submissions.setdefault(top, Submission(top, None, top))
        if inner:
            submission.add(member, inner)
        elif member.kind != "folder":
            is_archive = read.is_archive(top)
            submission.name = read.SUFFIX.sub("", top) if is_archive else os.path.splitext(top)[0]
            submission.is_one_file = True
            submission.add(member, top)
        if inner.partition("/")[0] in (".git", ".github"):
            cloned.add(top)
    prefix = github_classroom.login_prefix(name, submissions, len(cloned), repositories)
    if prefix is None:
        return Download(None, list(submissions.values()), left_out)
    for submission in submissions.values():
        submission.id = submission.name = submission.name.removeprefix(prefix)
    return Download(github_classroom.NAME, list(submissions.values()), left_out)
