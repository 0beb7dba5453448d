"""Finding which platform a download is from, and which student each file belongs to."""

import os
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from blottleships.entries.archives import read
from blottleships.entries.archives.ignored import is_document, is_ignored
from blottleships.entries.archives.read import Member
from blottleships.entries.imports.platforms import PLATFORMS, github_classroom, moodle
from blottleships.entries.imports.submission import Submission

_MOST_WRAPPERS = 4


class Download(NamedTuple):
    platform: str | None
    """None for plain files or folders, one for each entrant."""
    submissions: list[Submission]
    strays: list[str]
    """What belongs to nobody."""


def sort_out(members: Sequence[Member], name: str, repositories: Collection[str]) -> Download:
    """`name` is the download's own. `repositories` are those that were imported before."""
    members = [member._replace(path=re.sub(r"^(\./)+", "", member.path)) for member in members]
    name = read.SUFFIX.sub("", name)
    for _ in range(_MOST_WRAPPERS):
        members = [each for each in members if _top(each) != "." and not is_ignored(_top(each))]
        if download := _by_platform(members):
            return download
        tops = {_top(member) for member in members if not _is_stray(member)}
        inner = [_inside(member) for member in members if _top(member) in tops]
        if len(tops) != 1 or {".git", "bot.toml"} & set(map(_top, inner)) or tops & {"", ".."}:
            break
        if not any(member.path for member in inner):
            break
        [name], members = tops, [member for member in inner if member.path]
    return _by_folder(members, name, repositories)


def _top(member: Member) -> str:
    return member.path.partition("/")[0]


def _inside(member: Member) -> Member:
    return member._replace(path=member.path.partition("/")[2])


def _is_stray(member: Member) -> bool:
    top = _top(member)
    hidden = top.startswith(".") or not top
    return hidden or (top == member.path and member.kind != "folder" and is_document(top))


def _by_platform(members: Sequence[Member]) -> Download | None:
    files = [member for member in members if member.kind != "folder"]
    for platform in PLATFORMS:
        theirs = {_top(each) for each in files if platform.PATTERN.fullmatch(each.path)}
        others = {_top(each) for each in files if not _is_stray(each)} - theirs
        # Only Moodle's names are so unusual that one of them is enough.
        if len(theirs) > len(others) or (theirs and platform is moodle):
            strays = sorted({_top(each) for each in files} - theirs)
            return Download(platform.NAME, platform.group(files), strays)
    return None


def _by_folder(members: Sequence[Member], name: str, repositories: Collection[str]) -> Download:
    """One file or folder for each entrant."""
    submissions: dict[str, Submission] = {}
    cloned = set()
    for member in members:
        if _is_stray(member):
            continue
        top, inner = _top(member), _inside(member)
        lone = not inner.path and member.kind != "folder"
        plain = read.SUFFIX.sub("", top) if read.is_archive(top) else os.path.splitext(top)[0]
        submission = submissions.setdefault(top, Submission(plain if lone else top, None, top))
        submission.add(member, top if lone else inner.path)
        if _top(inner) in (".git", ".github"):
            cloned.add(top)
    strays = sorted({_top(member) for member in members if _is_stray(member)})
    prefix = github_classroom.login_prefix(name, submissions, len(cloned), repositories)
    if prefix is None:
        return Download(None, list(submissions.values()), strays)
    for submission in submissions.values():
        submission.id = submission.name = submission.name.removeprefix(prefix)
    return Download(github_classroom.NAME, list(submissions.values()), strays)
