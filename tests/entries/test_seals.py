"""The cache makes an item again if its files were harmed, and only then."""

import os
import shutil
from pathlib import Path

import pytest

from blottleships.entries.cache import Cache, holding
from blottleships.entries.errors import FilesLost

pytestmark = pytest.mark.quick

NAME = "0" * 24
HARMS = {
    "deleted": Path.unlink,
    "emptied": lambda file: file.write_text(""),
    "overwritten": lambda file: file.write_text("wrong"),
    "made a program": lambda file: file.chmod(0o755),
    "joined by another": lambda file: file.with_name("other").touch(),
    "its folder deleted": lambda file: shutil.rmtree(file.parent),
}


async def write_book(folder):
    os.mkdir(folder)
    Path(folder, "book").write_text("whole")


async def made(cache, make=write_book, name=NAME):
    return Path(await cache.made("builds", name, "ada", "", make), "book")


async def added(cache):
    with cache.scratch() as scratch:
        await write_book(draft := f"{scratch}/draft")
        return Path(cache.add("snapshots", NAME, "ada", "", draft), "book")


@pytest.mark.parametrize("get", [made, added])
@pytest.mark.parametrize("harm", HARMS)
async def test_harm_is_noticed_and_undone(tmp_path, harm, get):
    with holding() as hold:
        book = await get(Cache(str(tmp_path)))
    assert not hold.changed()
    HARMS[harm](book)
    assert hold.changed() == [str(book.parent)]
    await get(Cache(str(tmp_path)))
    assert (book.read_text(), os.listdir(book.parent)) == ("whole", ["book"])
    assert not book.stat().st_mode & 0o100


async def test_an_item_of_an_earlier_release_is_sealed_when_it_is_first_used(tmp_path):
    book = await made(cache := Cache(str(tmp_path)))
    book.parent.with_suffix(".seal").unlink()
    assert cache.use("builds", NAME, "ada", "")
    book.unlink()
    assert not cache.use("builds", NAME, "ada", "")


async def test_a_copied_cache_is_still_good(tmp_path):
    await made(Cache(str(tmp_path / "here")))
    shutil.copytree(tmp_path / "here", tmp_path / "there", copy_function=shutil.copy)
    assert Cache(str(tmp_path / "there")).use("builds", NAME, "ada", "")


async def test_a_failure_is_ours_if_the_folder_was_deleted_meanwhile(tmp_path):
    async def make(_):
        shutil.rmtree(tmp_path / "builds")
        raise ValueError("the build failed")

    with pytest.raises(FilesLost):
        await made(Cache(str(tmp_path)), make)


async def test_tidying_spares_an_item_only_while_it_is_held(tmp_path):
    cache = Cache(str(tmp_path))
    with holding() as hold:
        book = await made(cache)
    await made(cache, name="1" * 24)
    for is_held in (True, False):
        cache.record_needs("db", ())
        cache.remove_unneeded()
        assert book.exists() == is_held
        hold = None  # noqa: F841
