"""An entry is changed as its refusal says, and then it is accepted."""

import os
import stat
import subprocess
import sys

import pytest

from blottleships.entries.archives import unpack
from blottleships.entries.discover.bot_argument import named_bots, runnable
from blottleships.entries.discover.entry import enter
from blottleships.entries.prepare.checks import problems
from blottleships.entries.prepare.pipeline import settle
from blottleships.errors import SettingsError
from tests.entries.archives.test_unpack import with_mode
from tests.support.advice import before_and_after
from tests.support.downloads import PYTHON, C, entered, java, settings_in, under, zipped
from tests.support.settings import write

BOT = {"bot.py": PYTHON}
COMMAND = 'command = "python3 bot.py"\n'
IN_FOLDER = under("a", BOT | {"bot.toml": f'{COMMAND}lifetime = "tournament"'})
CSHARP = {"b.cs": "class B { static void Main() {} }"}


def with_password(archive):
    """Sets the flag that says so, in the archive's list of files."""
    flags = archive.index(b"PK\1\2") + 8
    return archive[:flags] + b"\1" + archive[flags + 1 :]


def bot_toml(text):
    return [BOT | {"bot.toml": each} for each in before_and_after(text)]


def zips(before, after=BOT):
    return {"a.zip": before if isinstance(before, bytes) else zipped(before)}, {
        "a.zip": zipped(after)
    }


REFUSALS = {
    "Make a new zip": zips(zipped(BOT)[:60]),
    "zip file without one": zips(with_password(zipped(BOT))),
    "Rename it": zips(BOT | {"a\x1b.txt": ""}, BOT | {"a.txt": ""}),
    "organizer can set this. Remove it": bot_toml(COMMAND + '«read = "."¦»'),
    "cannot set PATH. Remove it": bot_toml(COMMAND + 'env = { «PATH = "."¦» }'),
    "we set it. Remove it": bot_toml(COMMAND + "env = { «BLOTTLESHIPS_SEED = 1¦» }"),
    "more than 1GB": bot_toml(COMMAND + 'memory = "«2¦1»GB"'),
    COMMAND.strip(): bot_toml(f'dialect = "example"\n«¦{COMMAND}»'),
    "is a link. Replace": zips(BOT | {with_mode("a", stat.S_IFLNK): "../b"}, BOT | {"a": ""}),
    "not a file. Remove it": zips(BOT | {with_mode("a", stat.S_IFIFO): ""}),
    "Remove or rename one": zips(BOT | {"./bot.py": ""}),
    "only what the bot needs": zips(BOT | {f"{n}": "" for n in range(unpack.MOST_FILES)}),
    "Submit one": ({f"{n}/bot.toml": COMMAND for n in range(17)}, BOT | {"bot.toml": COMMAND}),
    "Submit only one bot": (IN_FOLDER | {"b/bot.toml": COMMAND}, IN_FOLDER),
    "Keep only one bot": ({"a.py": PYTHON, "b.py": f"{PYTHON}#"}, {"a.py": PYTHON}),
    "Or add a bot.toml": ({"a.awk": ""}, {"a.awk": "", "bot.toml": 'command = "awk -f a.awk"'}),
    "Export it": ({"bot.ipynb": "{}"}, {"bot.ipynb": "{}"} | BOT),
    "one of the languages": ({"bot.m": ""}, BOT),
    "a.c has no `main` function": ({"a.c": ""}, {"a.c": "", "b.c": C}),
    "a.cs has no `Main` method": ({"a.cs": "class A {}"}, {"a.cs": "class A {}"} | CSHARP),
    "project's whole folder": ({"a.sln": ""}, {"a.sln": ""} | CSHARP),
    "a.o is already compiled": ({"a.o": ""}, {"a.o": "", "a.c": C}),
    "A.class is already compiled": ({"A.class": ""}, {"A.class": "", "A.java": java("A")}),
    "a.pyc is already compiled": ({"a.pyc": ""}, {"a.pyc": ""} | BOT),
    "built for Windows": ({"a.exe": b"MZ\0"}, {"a.exe": b"MZ\0", "a.c": C}),
    "Submit source code in": ({"report.txt": "My bot"}, {"report.txt": "My bot"} | BOT),
}  # fmt: skip


@pytest.mark.parametrize("advice", REFUSALS)
async def test_the_entry_is_accepted_after_the_change(tmp_path, advice):
    before, after = REFUSALS[advice]
    assert advice in ((await problem_of(tmp_path / "before", before)) or "")
    assert await problem_of(tmp_path / "after", after) is None


async def problem_of(event, files):
    bot = entered(event, files)
    if bot.found.candidates:
        [bot] = await settle([bot], settings_in(event, sandbox="off"), print)
    return bot.found.problem


def test_a_link_is_replaced_by_the_entry_itself(tmp_path):
    real, entry = write(tmp_path / "real.py", PYTHON), tmp_path / "ada.py"
    entry.symlink_to(real)
    assert "Copy the entry itself" in enter("a", str(entry), settings_in(tmp_path)).found.problem
    real.replace(entry)
    assert enter("a", str(entry), settings_in(tmp_path)).found.problem is None


def test_an_entry_that_became_a_link_later_is_put_back(tmp_path):
    bot, entry = entered(tmp_path, BOT), tmp_path / "entries/ada"
    real, settings = entry.rename(tmp_path / "real"), settings_in(tmp_path, sandbox="off")
    entry.symlink_to(real)
    assert "Put the file or folder itself" in problems([bot], settings)["ada"]
    entry.unlink(), real.rename(entry)
    assert problems([bot], settings) == {}


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("«¦tcp://»localhost:7000", "Did you mean 'tcp://localhost:7000'"),
        ("«¦python3 »bot.py -v", "interpreter first"),
        ("«¦./»run -v", "write ./ before"),
        ("python3 «\udcff¦bot».py", "Rename it"),
        ("«my-bto¦my-bot»", "Did you mean 'my-bot'"),
    ],
)
def test_a_bot_is_found_once_it_is_named_as_advised(tmp_path, monkeypatch, text, advice):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "bot.py", PYTHON), write(tmp_path / "my-bot/bot.py", PYTHON)
    write(tmp_path / "run", "#!/bin/sh", executable=True)
    mistaken, corrected = before_and_after(text)
    with pytest.raises(SettingsError, match=advice):
        named_bots([mistaken], settings_in(tmp_path), False)
    assert named_bots([corrected], settings_in(tmp_path), False)


def test_connect_runs_a_sample_with_the_command_that_it_gives(monkeypatch):
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable))
    with pytest.raises(SettingsError) as refusal:
        runnable(["hunter"])
    command = runnable([str(refusal.value).partition("use: ")[2]])
    assert subprocess.check_output(command, input=b"hello\n").startswith(b"ready")
