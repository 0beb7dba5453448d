import os
from pathlib import Path

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from blottleships.config.settings import BotSettings, Found
from blottleships.entries.discover import folder as entries
from blottleships.entries.names import distinct_keys
from tests.support.downloads import settings_in
from tests.support.settings import loaded, refusal, settings_text, write

pytestmark = pytest.mark.quick

CLASSIC = "import const\r\nprint 'hello'\r\ndef getPlayer():\r\n    return Player()\r\n"
SCRIPT = "#!/usr/bin/env python3\n# Unlike the old bots, this has no getPlayer.\n"


def scan_entries(folder, taken):
    return entries.scan_entries(folder, taken, settings_in(Path(folder, ".event")))


def test_each_kind_of_entry_is_recognised_and_strays_are_not_entered(tmp_path):
    write(tmp_path / "Cy/bot.toml", 'command = "./cy"\nbuild = "make"\nmemory = "64MB"')
    write(tmp_path / "bo.py", CLASSIC, executable=True)
    write(tmp_path / "al.py", SCRIPT, executable=True)
    for stray in ("README", "notes.TXT", ".DS_Store", "__MACOSX/x", "al.py~", "const.py"):
        write(tmp_path / stray, "", executable=True)
    here = str(tmp_path)
    assert scan_entries(here, ()) == (
        BotSettings(
            key="al", command=("./al.py",), directory=here, found=Found(submitted=f"{here}/al.py")
        ),
        BotSettings(
            key="bo",
            classic=f"{here}/bo.py",
            directory=here,
            found=Found(submitted=f"{here}/bo.py"),
        ),
        BotSettings(
            key="Cy",
            command=("./cy",),
            build=("make",),
            memory=64 << 20,
            directory=f"{here}/Cy",
            found=Found(submitted=f"{here}/Cy"),
        ),
    )


def test_a_folder_is_an_entry_whatever_its_name_ends_in(tmp_path):
    write(tmp_path / "dr.who.md/bot.toml", 'command = "./x"')
    assert [bot.key for bot in scan_entries(str(tmp_path), ())] == ["dr.who.md"]


def test_entries_follow_the_listed_bots_and_never_take_their_names(tmp_path):
    for name in ("ada", "ada.sh", "ada-2"):
        write(tmp_path / "in" / name, "", executable=True)
    _, both = loaded(tmp_path, settings_text(tournament='entries = "in"'))
    assert [bot.key for bot in both.bots] == ["ada", "bob", "ada-3", "ada-2", "ada-4"]
    _, alone = loaded(tmp_path, settings_text(tournament='entries = "in"\nbots = []'))
    assert alone.bots == both.bots[2:]


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        ('command = "./x"\nread = ["/"]', "read: only the organizer"),
        ('connect = "127.0.0.1:1"', "connect: only the organizer"),
        ('token_env = "HOME"', "token_env: only the organizer"),
        ('sample = "admiral"', "sample: only the organizer"),
        ('command = "./x"\nmemory = "2GB"', "memory: an entry cannot"),
        ('command = "./x"\nsandbox = "off"', "sandbox: unknown key"),
        ('command = "./x"\ndirectory = ".."', "directory: points outside"),
        ('command = "./x"\ndirectory = "../x2"', "directory: points outside"),
        ('command = "./x"\ndirectory = "~"', "directory: points outside"),
        ('command = "./x"\ndirectory = "link"', "directory: points outside"),
        ('classic = "link/rival.py"', "classic: points outside"),
        ('command = "../rival/bot"', "points outside"),
        ('command = "cat link/secret"', "points outside"),
        ('command = "./x --book=../rival/book"', "points outside"),
        ('command = "java -cp .:../rival Bot"', "points outside"),
        ('command = "./x /usr/../etc/hosts"', "points outside"),
        ('command = "./x"\nbuild = "make -C ../rival"', "build: "),
        ('command = "./x"\nenv = { BOOK = "../rival" }', "env: "),
        ('command = "./x"\nenv = { LD_PRELOAD = "./x.so" }', "cannot set LD_PRELOAD"),
        ('command = "./x"\nenv = { PATH = "." }', "cannot set PATH"),
        ('classic = "x.py"\npython = "./mine"', "python: must be a plain name"),
        ('classic = "x.py"\npython = "sh"', "python: must be a plain name"),
        ('[bots.x]\ncommand = "./x"\nread = ["/"]', "read: only the organizer"),
        ("command = “..\\rival\\bot”", "points outside"),
        ('build = "make"', "does not say what to run"),
        ("#" * 20_000, "limit of 16,384 bytes"),
    ],
    ids=lambda value: value[:40],
)
def test_a_bot_file_cannot_reach_beyond_its_entry(tmp_path, content, problem):
    write(tmp_path / "x/bot.toml", content)
    (tmp_path / "x/link").symlink_to(tmp_path)
    write(tmp_path / "z/bot.toml", 'command = "/usr/bin/env python3 src/../z.py -cp .:lib"')
    broken, sound = scan_entries(str(tmp_path), ())
    assert broken.found.problem.startswith("x/bot.toml")
    assert problem in broken.found.problem
    assert broken == BotSettings(
        key="x", found=Found(problem=broken.found.problem, submitted=f"{tmp_path}/x")
    )
    assert sound.found.problem is None


def test_whatever_else_was_submitted_is_reported(tmp_path):
    folder = tmp_path / "in"
    write(folder / "archive.zip", "PK", executable=True)
    write(folder / "empty/main.c", "")
    (folder / "link").symlink_to(write(tmp_path / "outside", 'command = "./x"', executable=True))
    (folder / "linked").mkdir()
    (folder / "linked/bot.toml").symlink_to(tmp_path / "outside")
    os.mkfifo(folder / "pipe.py")
    expected = {
        "archive": "is damaged",
        "empty": "has no `main`",
        "link": "symbolic link",
        "linked": "outside the entry's folder",
        "pipe": "not a file",
    }
    bots = scan_entries(str(folder), ())
    assert [bot.key for bot in bots] == list(expected)
    for bot in bots:
        assert expected[bot.key] in bot.found.problem


def test_hostile_file_names_give_keys_that_are_safe_to_show_and_store(tmp_path):
    for name in ("\x1b[2J", os.fsdecode(b"caf\xe9"), "zoe\u0308 b", " ", "x" * 200, "x" * 201):
        write(tmp_path / name, "", executable=True)
    bots = scan_entries(str(tmp_path), ())
    assert {bot.key: bot.found.problem is None for bot in bots} == {
        "_[2J": False,
        "caf_": False,
        "zoë b": True,
        "_": True,
        "x" * 64: True,
        "x" * 59 + "-2": True,
    }
    assert msgspec.json.decode(msgspec.json.encode(bots), type=tuple[BotSettings, ...]) == bots


KEYS = st.sampled_from(["a", "a-2", "a-3", "a-2-2", "b", "k" * 64])


@given(st.lists(KEYS), st.sets(KEYS))
def test_keys_are_distinct_and_the_first_to_ask_keeps_its_own(wanted, taken):
    keys = distinct_keys(wanted, taken)
    assert len(set(keys) - taken) == len(wanted)
    assert all(len(key) <= 64 for key in keys)
    assert all(keys[wanted.index(key)] == key for key in set(wanted) - taken)


def test_bots_may_name_entries_to_seed_them_or_to_take_them_on_to_a_final(tmp_path):
    for name in ("cy", "di", "ed"):
        write(tmp_path / "in" / name, "", executable=True)

    def entrants(text):
        return {bot.key: bool(bot.found.submitted) for bot in loaded(tmp_path, text)[1].bots}

    seeded = entrants(settings_text(tournament='entries = "in"\nbots = ["ed", "bob"]'))
    assert list(seeded) == ["ed", "bob", "cy", "di"]
    final = settings_text(tournament='bots = ["di", "ada"]\n[tournaments.heat]\nentries = "in"')
    assert list(entrants(final).items()) == [("di", True), ("ada", False)]
    assert "no bot \"Di\". Did you mean 'di'?" in refusal(tmp_path, final.replace('"di"', '"Di"'))


def test_files_that_do_not_play_are_named_and_play_from_a_folder(tmp_path):
    folder, said = tmp_path / "in", []
    for name in ("ada.py", "ada.sh", "bo.py.txt", ".cy/bot.py", ".DS_Store", ".texts/x"):
        write(folder / name, f"{SCRIPT}input()", executable=True)
    entries.scan_entries(str(folder), (), settings_in(tmp_path), said.append)
    assert ": .cy, bo.py.txt. " in said[0]
    assert "ada.sh is called ada-2" in said[1]
    (folder / "bo").mkdir()
    (folder / "bo.py.txt").rename(folder / "bo" / "bo.py.txt")
    *_, bo = scan_entries(str(folder), ())
    assert (bo.key, bo.found.problem) == ("bo", None)
