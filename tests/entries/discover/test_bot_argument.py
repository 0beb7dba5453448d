import sys

import pytest

from blottleships.config.settings import BotSettings
from blottleships.entries.discover.bot_argument import named_bots
from blottleships.errors import SettingsError
from tests.support.downloads import PYTHON, zipped
from tests.support.settings import loaded, settings_text, write

pytestmark = pytest.mark.quick


@pytest.fixture
def name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "in/stranger/bot.toml", 'command = "./x"')
    write(tmp_path / "mine/bot.toml", 'command = "./x"\nbuild = "make"')
    write(tmp_path / "Players/old.py", "def getPlayer(): pass")
    write(tmp_path / "my bot", "#!/bin/sh", executable=True)
    write(tmp_path / "new.py", "print('ok')")
    write(tmp_path / "bot.c", "")
    (tmp_path / "empty").mkdir()
    content = settings_text(bot='token = "t"', tournament='entries = "in"\nlisten = 7000')
    settings, _ = loaded(tmp_path, content)
    return lambda *texts, sandbox=False, **more: named_bots(texts, settings, sandbox, **more)


def test_names_and_addresses(name):
    assert name("ada", "Hunter", "hunter", "tcp://localhost:7001") == [
        BotSettings(key="ada", sample="random"),
        BotSettings(key="hunter", sample="hunter"),
        BotSettings(key="hunter-2", sample="hunter"),
        BotSettings(key="localhost:7001", connect="localhost:7001"),
    ]


def test_files_folders_and_command_lines_are_the_users_own(name, tmp_path):
    texts = ["Players/old.py", "my bot", "new.py", "mine/", "sh -e 'my bot' 3"]
    old, program, script, folder, line = bots = name(*texts)
    assert [bot.key for bot in bots] == ["old", "my bot", "new", "mine", "my bot-2"]
    assert (old.classic, old.directory) == (f"{tmp_path}/Players/old.py", f"{tmp_path}/Players")
    assert program.command == (f"{tmp_path}/my bot",)
    assert script.command == (sys.executable, f"{tmp_path}/new.py")
    assert (folder.build, folder.directory) == (("make",), f"{tmp_path}/mine")
    assert (line.command, line.directory) == (("sh", "-e", "my bot", "3"), str(tmp_path))
    assert all(bot.trusted for bot in bots)
    assert not any(bot.trusted for bot in name(*texts, sandbox=True))


def test_a_folder_or_an_archive_is_recognised_as_an_entry_is(name, tmp_path):
    write(tmp_path / "ada.zip", zipped({"ada/bot.py": PYTHON}))
    folder, archive = name("Players", "ada.zip")
    assert (folder.classic, folder.trusted) == (f"{tmp_path}/Players/old.py", True)
    assert (archive.key, archive.command) == ("ada", ("python3", "bot.py"))


def test_a_file_that_is_tried_as_an_entry_has_nothing_beside_it(name, tmp_path):
    [bot] = name("new.py", sandbox=True, as_entries=True)
    assert (bot.trusted, bot.found.submitted) == (False, f"{tmp_path}/new.py")


def test_a_submission_stays_confined_when_named_by_its_path(name, tmp_path):
    [bot] = name("in/stranger")
    assert (bot.trusted, bot.found.submitted) == (False, f"{tmp_path}/in/stranger")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("huntr", "Did you mean 'hunter'?"),
        ("adda", "Did you mean 'ada'?"),
        ("Players/odl.py", "Did you mean 'Players/old.py'?"),
        ("localhost:7001", "Did you mean 'tcp://localhost:7001'?"),
        ("qqqq --fast", "A bot is a name from the settings file"),
        ("tcp://nowhere", "HOST:PORT"),
        ("x", "with a token"),
        ("empty", "has no files"),
        ("bot.c", "bot.c has no `main`"),
        ("./bot.c --fast", "chmod +x"),
        ("sh a | tee", "needs a shell"),
        ("", "is empty"),
    ],
)
def test_what_is_not_a_bot_is_refused(name, text, expected):
    with pytest.raises(SettingsError) as caught:
        name(text)
    assert expected in str(caught.value)
