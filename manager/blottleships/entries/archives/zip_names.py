"""The names in a zip file, as their author saw them.

A name is UTF-8 if a flag says so, and often when it does not. Otherwise it is in the code page of
its author's Windows. Some tools then repeat it as UTF-8, in Info-ZIP's Unicode Path field.
"""

import os
import struct
import zlib
from collections.abc import Callable, Iterator, Sequence
from zipfile import ZipInfo

from blottleships import code_pages

_UTF8_FLAG = 0x800
_UNICODE_PATH = b"up"
# Python 3.11 ignores the field, and later ones refuse a whole archive for one bad field.
_HIDDEN_UNICODE_PATH = b"\xffp"
_FIXED_PART = 46


def readable_index(index: bytes) -> bytes:
    """A zip's central directory, changed so that every Python's zipfile reads it the same."""
    fixed, at = bytearray(index), 0
    while at + _FIXED_PART <= len(index):
        name, extra, comment = struct.unpack_from("<3H", index, at + 28)
        fields = at + _FIXED_PART + name
        # zipfile gives up on a whole download if one name wrongly claims to be UTF-8.
        if not code_pages.is_utf8(index[at + _FIXED_PART : fields]):
            fixed[at + 9] &= ~(_UTF8_FLAG >> 8)
        for place, kind, _ in _fields(index[fields : fields + extra]):
            if kind == _UNICODE_PATH:
                fixed[fields + place : fields + place + 2] = _HIDDEN_UNICODE_PATH
        at = fields + extra + comment
    return bytes(fixed)


def _fields(extra: bytes) -> Iterator[tuple[int, bytes, bytes]]:
    """The place, the kind and the content of each extra field."""
    at = 0
    while at + 4 <= len(extra):
        kind, size = struct.unpack_from("<2sH", extra, at)
        yield at, kind, extra[at + 4 : at + 4 + size]
        at += 4 + size


def names_of(infos: Sequence[ZipInfo], source_code: Callable[[], str]) -> list[str]:
    """With forward slashes. `source_code` gives text that may name the archive's files."""
    names = [_name(info) for info in infos]
    old = [name for name in names if not code_pages.is_utf8(name)]
    page = _code_page(old, source_code()) if old else "utf-8"
    texts = (
        name.decode("utf-8" if code_pages.is_utf8(name) else page, "replace") for name in names
    )
    # Only now, because in Asian code pages half of a letter can be a backslash.
    return [text.replace("\\", "/") for text in texts]


def _name(info: ZipInfo) -> bytes:
    if info.flag_bits & _UTF8_FLAG:
        return info.filename.encode()
    name = info.filename.encode("cp437")
    # The checksum differs if a tool renamed the file and left the field as it was.
    start = struct.pack("<BI", 1, zlib.crc32(name))
    for _, kind, content in _fields(info.extra):
        better = content.removeprefix(start)
        if kind == _HIDDEN_UNICODE_PATH and b"" != better != content and code_pages.is_utf8(better):
            return better
    return name


def _code_page(names: list[bytes], source_code: str) -> str:
    """A short name fits many code pages, so the one in which the bot names the file wins."""
    likely = code_pages.likely_code_page(b" ".join(names).replace(b"/", b" "), code_pages.DOS)
    for page in (likely, *code_pages.DOS, *code_pages.WINDOWS):
        files = (os.path.basename(name.decode(page, "replace")) for name in names[:20])
        if any(not file.isascii() and file in source_code for file in files):
            return page
    return likely
