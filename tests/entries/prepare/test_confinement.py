"""Which of a test's own files a confined bot can find."""

import os
import stat
from pathlib import Path

import pytest

from blottleships.entries.prepare.confinement import MOST_NEIGHBOURS
from tests.support.entries import output_of, outputs, prepared, write_script
from tests.support.settings import write

ORGANIZERS = (
    "blottleships.db",
    "blottleships.db-wal",
    "tournaments.toml.bak",
    ".tournaments.toml.swp",
    "reports/index.html",
    ".blottleships/builds/other/bot",
    ".git/config",
    ".env",
)


@pytest.fixture
def event(tmp_path):
    for name in ORGANIZERS:
        write(tmp_path / "the évent" / name, "secret")
    write(tmp_path / "elsewhere" / "diary", "secret")
    return tmp_path / "the évent"


def seeker(path, event):
    """Lists every file that it can read, in the event and around it."""
    return write_script(path, f'find "{event.parent}" ! -type d -readable')


def found(output, event):
    return {os.path.relpath(line, event) for line in output.splitlines()}


async def test_each_kind_of_entry_sees_only_its_own_files(event):
    seeker(event / "ada" / "bot", event)
    write(event / "ada" / "data" / ".book", "")
    seeker(event / "entries" / "bob" / "bot", event)
    write(event / "entries" / "bob" / "bot.toml", 'command = "./bot"')
    seeker(event / "entries" / "cy", event)
    seen = await outputs(event, '[bots.ada]\ndirectory = "ada"\ncommand = "./bot"')
    assert {key: found(output, event) for key, output in seen.items()} == {
        "ada": {"ada/bot", "ada/data/.book"},
        "bob": {"entries/bob/bot", "entries/bob/bot.toml"},
        "cy": {"entries/cy"},
    }


async def test_without_the_sandbox_the_same_bot_finds_everything(event):
    seeker(event / "entries" / "cy", event)
    seen = await outputs(event, top='sandbox = "off"')
    assert found(seen["cy"], event) > {*ORGANIZERS, "tournaments.toml", "../elsewhere/diary"}


async def test_secrets_are_hidden_even_in_the_bots_own_folder(event):
    for name in ("ada.sh", "bob.sh", "entries/cy", "deep/down/dee/bot"):
        seeker(event / name, event)
    for name in ("library.sh", "deep/notes", "deep/down/notes", "keys/tls.pem"):
        write(event / name, "")
    os.mknod(event / "lab.sock", stat.S_IFSOCK | 0o600)
    specs, _ = await prepared(
        event,
        """[bots.ada]
        command = "sh ada.sh"
        [bots.bob]
        command = "./bob.sh"
        [bots.dee]
        directory = "deep/down/dee"
        command = "./bot"
        [bots.far]
        token = "a-long-enough-token"
        """,
        tournament='listen = "127.0.0.1:0"\ntls_certificate = "keys/tls.pem"',
    )
    for late in ("blottleships.db-shm", "reports/later.html", "entries/late"):
        write(event / late, "secret")
    common = {"library.sh", "deep/notes", "deep/down/notes"}
    assert found(await output_of(specs["ada"]), event) == {"ada.sh", *common}
    assert found(await output_of(specs["bob"]), event) == {"bob.sh", *common}


async def test_a_database_and_pages_kept_inside_an_entry_are_hidden_from_it(event):
    seeker(event / "ada" / "bot", event)
    write(event / "ada" / "var" / "games.db", "secret")
    specs, _ = await prepared(
        event,
        '[bots.ada]\ndirectory = "ada"\ncommand = "./bot"',
        'sandbox = "required"\ndatabase = "ada/var/games.db"\nreports = "ada/www"',
    )
    write(event / "ada" / "var" / "games.db-wal", "secret")
    write(event / "ada" / "www" / "index.html", "secret")
    assert found(await output_of(specs["ada"]), event) == {"ada/bot"}


async def test_an_entry_of_another_tournament_is_hidden_too(event):
    seeker(event / "ada.sh", event)
    write(event / "last-year" / "bob" / "bot.toml", "secret")
    bots = '[bots.ada]\ncommand = "./ada.sh"'
    seen = await outputs(event, bots, tournament='[tournaments.old]\nentries = "last-year"')
    assert found(seen["ada"], event) == {"ada.sh"}


async def test_links_in_an_entry_lead_nowhere(event):
    entry = seeker(event / "entries" / "bob" / "bot", event).parent
    write(entry / "bot.toml", 'command = "./bot"')
    (entry / "games").symlink_to(event / "blottleships.db")
    (entry / "diary").symlink_to("../../../elsewhere/diary")
    (entry / "again").symlink_to("bot")
    names = {Path(path).name for path in found((await outputs(event))["bob"], event)}
    assert names == {"bot", "bot.toml", "again"}


async def test_read_shows_more_but_never_a_secret(event):
    seeker(event / "ada" / "bot", event)
    seeker(event / "entries" / "cy", event)
    write(event / "books" / "openings", "")
    write(event / "books" / "endings", "")
    reads = {
        "file": '"books/openings"',
        "folder": '["books", "../elsewhere"]',
        "everything": '".."',
        "nosy": '["blottleships.db", "entries/cy", "typo"]',
    }
    specs, warnings = await prepared(
        event,
        "".join(
            f'[bots.{key}]\ndirectory = "ada"\ncommand = "./bot"\nread = {paths}\n'
            for key, paths in reads.items()
        ),
    )
    seen = {key: found(await output_of(specs[key]), event) - {"ada/bot"} for key in reads}
    assert seen["file"] == {"books/openings"}
    assert seen["folder"] == {"books/openings", "books/endings", "../elsewhere/diary"}
    assert seen["everything"] == seen["folder"]
    assert seen["nosy"] == set()
    expected = [("blottleships.db", "hidden"), ("entries/cy", "hidden"), ("typo", "not exist")]
    for warning, (path, why) in zip(warnings, expected, strict=True):
        assert "'nosy'" in warning and f"{event}/{path} " in warning and why in warning


async def test_a_file_that_the_command_names_needs_no_read(event):
    seeker(event / "ada" / "bot", event)
    write(event / "books" / "openings", "")
    write(event / "books" / "endings", "")
    command = "./bot --book=../books/openings ../blottleships.db ../tournaments.toml"
    seen = await outputs(event, f'[bots.ada]\ndirectory = "ada"\ncommand = "{command}"')
    assert found(seen["ada"], event) == {"ada/bot", "books/openings"}


async def test_a_crowded_folder_shows_only_what_is_named_and_says_so_once(event):
    for number in range(MOST_NEIGHBOURS + 1):
        write(event / f"clutter-{number}", "")
    seeker(event / "ada.sh", event)
    bots = '[bots.ada]\ncommand = "./ada.sh"\n[bots.bob]\ncommand = "./ada.sh"\nread = "clutter-7"'
    specs, [warning] = await prepared(event, bots)
    assert f"more than {MOST_NEIGHBOURS} " in warning
    assert found(await output_of(specs["ada"]), event) == {"ada.sh"}
    assert found(await output_of(specs["bob"]), event) == {"ada.sh", "clutter-7"}


async def test_a_build_sees_only_a_copy_of_its_entry(event):
    seeker(event / "entries" / "cy", event)
    seeker(event / "entries" / "bob" / "seek", event)
    write(
        event / "entries" / "bob" / "bot.toml",
        'command = "cat found"\nbuild = ["sh", "-c", "./seek > found"]',
    )
    seeker(event / "seek", event)
    bots = '[bots.ada]\ncommand = "cat found"\nbuild = ["sh", "-c", "./seek > found"]'
    seen = await outputs(event, bots)
    for key, names in (("ada", {"seek", "found"}), ("bob", {"seek", "found", "bot.toml"})):
        paths = [Path(line) for line in seen[key].splitlines()]
        assert {path.name for path in paths} == names
        assert {path.parents[1] for path in paths} == {event / ".blottleships" / "builds"}
        assert len({path.parent for path in paths}) == 1


async def test_only_private_folders_can_be_written(event):
    body = """ls "$TMPDIR/note" 2>/dev/null
    for path in new ../books/openings ../books/new "$TMPDIR/note"; do
        (echo changed > "$path") 2>/dev/null && echo "wrote $path"
    done"""
    bot = write_script(event / "ada" / "bot", body.replace("note", event.parent.name))
    before = bot.read_text()
    write(event / "books" / "openings", "as it was")
    specs, _ = await prepared(
        event, '[bots.a]\ndirectory = "ada"\ncommand = "./bot"\nread = "books"'
    )
    for _ in range(2):
        assert await output_of(specs["a"]) == f"wrote new\nwrote /tmp/{event.parent.name}\n"
    assert not Path("/tmp", event.parent.name).exists()
    assert (bot.read_text(), (event / "books" / "openings").read_text()) == (before, "as it was")
