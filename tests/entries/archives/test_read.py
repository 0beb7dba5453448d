"""Names and headers as real tools write them. Each must be read the same on every Python."""

import io
import os
import struct
import subprocess
import sys
import tarfile
import zipfile
import zlib
from pathlib import Path

import pytest

from blottleships.entries.archives.unpack import unpack
from blottleships.entries.cache import Cache, cache_folder
from blottleships.entries.contents import digest, list_contents
from blottleships.entries.discover.entry import enter
from tests.support.downloads import files_in, settings_in, tarred, write_files, zipped
from tests.support.settings import write
from tests.support.system import require

DATA = "данные.txt"


def unpacked(tmp_path, archive):
    unpack(str(write(tmp_path / "x.zip", archive)), str(tmp_path / "entry"))
    return files_in(tmp_path / "entry")


def zipped_as(name, extra=b"", code=""):
    """A zip with a file that has exactly these bytes as its name, and no flag for UTF-8."""
    info = zipfile.ZipInfo("#" * len(name))
    info.extra = extra
    return zipped({"bot.py": code, info: ""}).replace(b"#" * len(name), name)


def unicode_path(old_name, new_name):
    content = struct.pack("<BI", 1, zlib.crc32(old_name)) + new_name
    return struct.pack("<HH", 0x7075, len(content)) + content


@pytest.mark.quick
@pytest.mark.parametrize(
    ("name", "extra", "seen"),
    [
        (b"______.txt", unicode_path(b"______.txt", DATA.encode()), DATA),
        (b"caf\x82.txt", unicode_path(b"caf\x82.txt", "café.txt".encode()), "café.txt"),
        (b"c\x82\x82.txt", unicode_path(b"c\x82\x82.txt", "c├⌐.txt".encode()), "c├⌐.txt"),
        (b"renamed.txt", unicode_path(b"______.txt", DATA.encode()), "renamed.txt"),
        (b"empty.txt", unicode_path(b"empty.txt", b""), "empty.txt"),
        (b"broken.txt", unicode_path(b"broken.txt", b"\xff"), "broken.txt"),
        (b"short.txt", b"up\1\0\1", "short.txt"),
    ],
)
def test_the_unicode_path_field_is_used_only_if_it_is_sound(tmp_path, name, extra, seen):
    assert set(unpacked(tmp_path, zipped_as(name, extra))) == {"bot.py", seen}


@pytest.mark.quick
@pytest.mark.parametrize(
    ("name", "page"),
    [(DATA, "cp866"), ("posição.txt", "cp850"), ("größe.txt", "cp437"), ("データ表.txt", "cp932")],
)
def test_a_code_page_is_recognised_from_the_names(tmp_path, name, page):
    assert set(unpacked(tmp_path, zipped_as(name.encode(page)))) == {"bot.py", name}


@pytest.mark.quick
@pytest.mark.parametrize(
    ("name", "page"), [("表.txt", "cp932"), ("høj.txt", "cp850"), ("é.txt", "cp1252")]
)
def test_a_short_name_is_read_as_the_bot_spells_it(tmp_path, name, page):
    archive = zipped_as(name.encode(page), code=f'open("{name}")')
    assert set(unpacked(tmp_path, archive)) == {"bot.py", name}


@pytest.mark.quick
@pytest.mark.parametrize("pack", [zipped, tarred])
def test_backslashes_and_the_accents_of_macos_become_usual_names(tmp_path, pack):
    assert unpacked(tmp_path, pack({"a\\donne\u0301es.txt": ""})) == ["a/donn\u00e9es.txt"]


@pytest.mark.quick
def test_a_folder_may_be_marked_only_by_its_dos_attribute(tmp_path):
    folder = zipfile.ZipInfo("src")
    folder.create_system, folder.external_attr = 0, 0x10
    assert unpacked(tmp_path, zipped({folder: "", "src/bot.py": ""})) == ["src/bot.py"]


@pytest.mark.quick
@pytest.mark.parametrize("top", ["PKbot", "BZhang"])
@pytest.mark.parametrize("form", [tarfile.GNU_FORMAT, tarfile.PAX_FORMAT])
def test_a_tar_may_have_large_files_and_any_names(tmp_path, form, top):
    files = {f"{top}/book.bin": bytes(range(256)) * 9000, f"{top}/{'я' * 120}": b"long"}
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w", format=form) as archive:
        for name, content in files.items():
            info = tarfile.TarInfo(name)
            info.size = len(content)
            archive.addfile(info, io.BytesIO(content))
    names = unpacked(tmp_path, packed.getvalue())
    assert {name: (tmp_path / "entry" / name).read_bytes() for name in names} == files


def test_zip64_as_info_zip_writes_it(tmp_path):
    write(tmp_path / DATA, "words")
    subprocess.run([require("zip"), "-q", "-fz", "made.zip", DATA], cwd=tmp_path, check=True)
    assert unpacked(tmp_path, (tmp_path / "made.zip").read_bytes()) == [DATA]
    assert (tmp_path / "entry" / DATA).read_text() == "words"


def test_a_python_without_bz2_and_lzma_reads_other_archives_and_blames_no_entry(tmp_path):
    files = {"bot.py": "pass"}
    write(tmp_path / "plain.zip", zipped(files))
    write(tmp_path / "lzma.zip", zipped(files, zipfile.ZIP_LZMA))
    write(tmp_path / "a.tbz", tarred(files, "bz2"))
    write(tmp_path / "a.txz", tarred(files, "xz"))
    source = """import sys
for name in "bz2", "lzma":
    sys.modules[name] = None
from blottleships.entries.archives.unpack import unpack
for name in sys.argv[1:]:
    try:
        unpack(name, name + "-entry")
        print("read")
    except Exception as error:
        print(type(error).__name__)"""
    command = [sys.executable, "-c", source, "plain.zip", "lzma.zip", "a.tbz", "a.txz"]
    seen = subprocess.check_output(command, cwd=tmp_path, text=True).split()
    assert seen == ["read", *["ManagerTrouble"] * 3]


@pytest.mark.quick
def test_names_that_an_earlier_release_got_wrong_stay_only_for_its_runs(tmp_path):
    archive = str(write(tmp_path / "ada.zip", zipped_as(DATA.encode("cp866"), code="input()")))
    settings, wrong = settings_in(tmp_path), DATA.encode("cp866").decode("cp437")
    cache = Cache(cache_folder(settings))
    old = cache.path("unpacked", digest(list_contents([archive]), str(tmp_path))[:24])
    write_files(Path(old), {"bot.py": "input()", wrong: ""})
    Path(f"{old}.done").touch()
    bot = enter("ada", archive, settings)
    assert DATA in os.listdir(bot.directory)
    cache.record_needs("none", [])
    cache.remove_unneeded()
    assert wrong in os.listdir(old)
