"""Archives are bad input: each trick is refused by name, and nothing is left or written outside."""

import gzip
import os
import random
import stat
import struct
import tarfile
import zipfile

import pytest

from blottleships.entries.archives import unpack as unpacking
from blottleships.entries.archives.unpack import unpack
from blottleships.entries.errors import Unplayable
from tests.support.downloads import PYTHON, files_in, tarred, under, zipped
from tests.support.settings import write

pytestmark = pytest.mark.quick


def with_mode(name, mode):
    info = zipfile.ZipInfo(name)
    info.create_system, info.external_attr = 3, mode << 16
    return info


def patched(archive, offset, value):
    """With a field of the first member's entry in the index changed."""
    at = archive.index(b"PK\1\2") + offset
    return archive[:at] + value + archive[at + len(value) :]


def nested(depth):
    return zipped({"inner.zip": nested(depth - 1)} if depth > 1 else {"bot.py": PYTHON})


def tar_header(kind, size):
    info = tarfile.TarInfo("x")
    info.type, info.size = kind, size
    return gzip.compress(info.tobuf(tarfile.GNU_FORMAT))


HOSTILE = {
    "climbs": (zipped({"../../out": ""}), "leads outside"),
    "climbs-inside-ignored": (zipped({".git/../../out": ""}), "leads outside"),
    "backslashes": (zipped({"..\\..\\out": ""}), "leads outside"),
    "absolute": (tarred({"/out": ""}), "leads outside"),
    "drive": (zipped({"C:/out": ""}), "leads outside"),
    "zip-link": (zipped({with_mode("up", stat.S_IFLNK): "..", "up/out": ""}), "up is a link"),
    "tar-link": (tarred({"up": {"type": tarfile.SYMTYPE, "linkname": ".."}}), "up is a link"),
    "hard-link": (tarred({"a": {"type": tarfile.LNKTYPE, "linkname": "../b"}}), "a is a link"),
    "inner-link": (
        tarred({"a": "", "b": {"type": tarfile.SYMTYPE, "linkname": "a"}}),
        "b is a link",
    ),
    "device": (tarred({"null": {"type": tarfile.CHRTYPE}}), "device or a pipe"),
    "pipe": (zipped({with_mode("p", stat.S_IFIFO): ""}), "device or a pipe"),
    "bomb": (patched(zipped({"a": "0"}), 24, struct.pack("<I", 1 << 31)), "and 256 MB"),
    "understated": (patched(zipped({"a": "0" * 9999}), 24, struct.pack("<I", 1)), "damaged"),
    "tar-bomb": (tar_header(tarfile.REGTYPE, 1 << 40), "1,024 MB"),
    "header-bomb": (tar_header(tarfile.XHDTYPE, 1 << 32), "64 KB"),
    "bzip2": (zipped({"a": "0"}, zipfile.ZIP_BZIP2), "compression"),
    "nested": (nested(4), "more than 3 deep"),
    "many": (zipped({f"{n}.zip": zipped({".git/x": ""}) for n in range(51)}), "50 archives"),
    "password": (patched(zipped({"a": "0"}), 8, b"\1"), "password"),
    "twice": (zipped([("a", "1"), ("./a", "2")]), "Two files have the name a"),
    "accents": (zipped({"zo\u00eb": "", "zoe\u0308": ""}), "Two files"),
    "file-and-folder": (zipped({"a": "", "a/b/c": ""}), "Two files"),
    "folder-and-file": (zipped({"a/b": "", "a": ""}), "Two files"),
    "escape": (zipped({"\x1b[2J": ""}), r"\x1b[2J has characters"),
    "long": (zipped({"x" * 256: ""}), "255 bytes"),
    "deep": (zipped({"x/" * 41 + "y": ""}), "40 folders deep"),
    "false-utf-8": (zipped({"é": ""}).replace("é".encode(), b"\xff\xff"), "name of one file"),
    "cut-short": (zipped({"a": "0"})[:-9], "damaged"),
    "rar": (b"Rar!\x1a\7\0", "is a RAR archive"),
    "text": (b"not an archive", "not an archive"),
}


@pytest.mark.parametrize("trick", HOSTILE)
def test_a_hostile_archive_is_refused_and_leaves_nothing(tmp_path, trick):
    content, cause = HOSTILE[trick]
    upload = write(tmp_path / "upload", content)
    with pytest.raises(Unplayable) as caught:
        unpack(str(upload), str(tmp_path / "a" / "b" / "entry"), "bot.zip")
    assert cause in str(caught.value)
    assert str(caught.value).isprintable()
    assert files_in(tmp_path) == ["upload"]


def test_names_that_differ_only_in_capitals_are_different_files(tmp_path):
    names = ["Bot.cpp", "bot.cpp"]
    unpack(str(write(tmp_path / "x.zip", zipped({n: n for n in names}))), str(tmp_path / "entry"))
    assert [(tmp_path / "entry" / name).read_text() for name in names] == names


def test_the_limits_cover_all_of_an_entrys_archives_together(tmp_path, monkeypatch):
    monkeypatch.setattr(unpacking, "MOST_FILES", 9)
    five = zipped(dict.fromkeys("abcde", ""))
    upload = write(tmp_path / "bot.zip", zipped({"one.zip": five, "two.zip": five}))
    with pytest.raises(Unplayable, match="9 files"):
        unpack(str(upload), str(tmp_path / "entry"))


@pytest.mark.parametrize("compression", ["zip", "", "gz", "bz2", "xz"])
def test_ignored_files_are_left_out_and_modes_are_restored(tmp_path, compression):
    ignored = ["__MACOSX/._bot.py", ".git/HEAD", "a/.DS_Store", "env/pyvenv.cfg", "env/lib/x.py"]
    files = under("my bot", {"bot.py": PYTHON, "run": "#!/bin/sh"} | dict.fromkeys(ignored, ""))
    link = {"my bot/env/bin/python": {"type": tarfile.SYMTYPE, "linkname": "/usr/bin/python3"}}
    content = zipped(files) if compression == "zip" else tarred(files | link, compression)
    entry = tmp_path / "entry"
    assert unpack(str(write(tmp_path / "x.tar", content)), str(entry)) == ["unpacked x.tar"]
    assert files_in(entry) == ["my bot/bot.py", "my bot/run"]
    assert [os.access(entry / name, os.X_OK) for name in files_in(entry)] == [False, True]


def test_names_are_read_in_the_encoding_that_each_system_writes(tmp_path):
    unflagged = zipped({"zoXX.py": "", "cafY.py": ""})
    unflagged = unflagged.replace(b"XX", "ë".encode()).replace(b"cafY", "café".encode("cp437"))
    latin = tarred({os.fsdecode(b"na\xefve.py"): ""})
    upload = write(tmp_path / "x.zip", zipped({"a.zip": unflagged, "b.tgz": latin}))
    unpack(str(upload), str(tmp_path / "entry"))
    assert files_in(tmp_path / "entry") == ["a/café.py", "a/zoë.py", "b/naïve.py"]


def test_a_bot_in_the_top_of_its_own_environment_is_kept(tmp_path):
    files = dict.fromkeys(["pyvenv.cfg", "Lib/site-packages/x.py", "Scripts/a.exe", "bot.py"], "")
    unpack(str(write(tmp_path / "x.zip", zipped(under("venv", files)))), str(tmp_path / "entry"))
    assert files_in(tmp_path / "entry") == ["venv/bot.py"]


def test_an_archive_beside_the_bot_is_its_data(tmp_path):
    upload = write(tmp_path / "x.zip", zipped({"bot.py": PYTHON, "book.zip": zipped({"a": ""})}))
    unpack(str(upload), str(tmp_path / "entry"))
    assert files_in(tmp_path / "entry") == ["book.zip", "bot.py"]


@pytest.mark.parametrize("name", ["../../bot.py", "C:\\Users\\ada\\bot.py"])
def test_an_upload_keeps_only_the_last_part_of_its_name(tmp_path, name):
    unpack(str(write(tmp_path / "upload", PYTHON)), str(tmp_path / "entry"), name)
    assert files_in(tmp_path) == ["entry/bot.py", "upload"]


@pytest.mark.parametrize("pack", [zipped, lambda files: tarred(files, "")])
def test_damage_anywhere_is_a_refusal_or_harmless(tmp_path, pack):
    sound, chance, refused = pack({"a/bot.py": PYTHON, "b" * 120: "x" * 99}), random.Random(1), 0
    for number in range(150):
        damaged = bytearray(sound)
        for _ in range(chance.randint(1, 4)):
            damaged[chance.randrange(min(len(sound), 2600))] = chance.choice([0, 46, 47, 128, 255])
        try:
            unpack(str(write(tmp_path / "x.zip", bytes(damaged))), str(tmp_path / f"in/{number}"))
        except Unplayable:
            refused += 1
    assert 0 < refused == 150 - len(os.listdir(tmp_path / "in"))
    assert sorted(os.listdir(tmp_path)) == ["in", "x.zip"]
