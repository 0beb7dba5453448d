"""A bot plays from the files that were hashed, and versions that nothing needs are removed."""

import shutil
import sys

import pytest
import trio

from blottleships.entries.discover.folder import load_tournament
from blottleships.entries.prepare.pipeline import prepare
from blottleships.entries.prepare.snapshots import keep_only, kept_version
from blottleships.errors import SettingsError
from tests.support.downloads import settings_in, write_files
from tests.support.entries import output_of, prepared, write_script
from tests.support.settings import write

HASHES = {
    "own": "ab90ba0253d1",
    "loose": "3d679ffc42c8",
    "ada": "96fa0cb3ade5",
    "lone": "0cb5dfd0d563",
}
OWN = """
[bots.own]
directory = "own"
command = "cat book ../shared/book"
[bots.loose]
command = "cat loose"
"""


def write_version(event, text):
    write_files(event / "entries" / "ada", {"bot.toml": 'command = "cat book"', "book": text})
    write_script(event / "entries" / "lone", f"printf {text}")
    write_files(event, {"own/book": text, "shared/book": "", "loose": text})


async def said(specs):
    return {spec.key: await output_of(spec) for spec in specs if spec.content_hash}


@pytest.mark.parametrize("sandbox", ["required", "off"])
async def test_a_bot_plays_from_the_files_that_were_hashed(tmp_path, sandbox):
    write_version(tmp_path, "hashed")
    bots = OWN if sandbox == "required" else ""
    specs, _ = await prepared(tmp_path, bots, f'sandbox = "{sandbox}"')
    write_version(tmp_path, "edited")
    assert set((await said(specs.values())).values()) == {"hashed"}
    shutil.rmtree(tmp_path / "entries")
    assert set((await said(specs.values())).values()) == {"hashed"}


async def test_the_hash_is_that_of_the_first_release(tmp_path):
    write_version(tmp_path, "hashed")
    specs, _ = await prepared(tmp_path, OWN)
    assert {
        key: spec.content_hash[:12] for key, spec in specs.items() if spec.content_hash
    } == HASHES


async def test_an_earlier_version_plays_again_until_nothing_needs_it(tmp_path):
    write_version(tmp_path, "first")
    specs, _ = await prepared(tmp_path, OWN)
    settings, tournament = load_tournament(str(tmp_path / "tournaments.toml"), None)
    hashes = {key: spec.content_hash for key, spec in specs.items()}
    keep_only(settings, set(hashes.values()) - {None})
    write_version(tmp_path, "second")
    await prepared(tmp_path, OWN)

    earlier = [kept_version(bot, hashes[bot.key], settings) for bot in tournament.bots]
    again = await prepare(earlier, settings, print)
    assert {spec.key: spec.content_hash for spec in again} == hashes
    assert await said(again) == dict.fromkeys(["own", "loose", "ada", "lone"], "first")

    await prepared(tmp_path, OWN)
    keep_only(settings, ())
    with pytest.raises(SettingsError, match="files of bot lone have changed since it played"):
        kept_version(tournament.bots[-1], hashes["lone"], settings)
    write_version(tmp_path, "first")
    restored = kept_version(tournament.bots[-1], hashes["lone"], settings)
    assert await said(await prepare([restored], settings, print)) == {"lone": "first"}


HOLDING = """
import sys, trio
from blottleships.entries.prepare.pipeline import prepare
from blottleships.entries.discover.folder import load_tournament
settings, tournament = load_tournament(sys.argv[1], None)
trio.run(prepare, tournament.bots, settings, print)
print(flush=True)
sys.stdin.read()
"""


async def test_old_builds_go_unless_another_process_is_using_them(tmp_path):
    async def build(version):
        text = f'command = "cat made"\nbuild = "touch made"\n# {version}'
        write(tmp_path / "entries" / "ada" / "bot.toml", text)
        await prepared(tmp_path, top='sandbox = "off"')
        keep_only(settings_in(tmp_path), ())

    def kept():
        files = tmp_path.glob(".blottleships/*/**/bot.toml")
        return sorted(path.read_text()[-1] for path in files)

    await build(1)
    command = [sys.executable, "-c", HOLDING, str(tmp_path / "tournaments.toml")]
    other = await trio.lowlevel.open_process(command, stdin=-1, stdout=-1)
    try:
        await other.stdout.receive_some()
        for version in (2, 3, 4):
            await build(version)
        assert kept() == ["1", "1", "4", "4"]
    finally:
        other.kill()
        await other.wait()
        await other.stdio.aclose()
    await build(5)
    assert kept() == ["5", "5"]
