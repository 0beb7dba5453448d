import pytest

from blottleships.config.changes import changes
from blottleships.entries.discover.folder import load_tournament
from tests.support.settings import loaded, settings_text, write

pytestmark = pytest.mark.quick

BOT = 'command = "./x"\ndirectory = "x"\nread = ["/usr/share", "book"]\nenv = { KEY = "s3cret" }'


def test_moving_the_event_or_its_port_is_no_change(tmp_path):
    write(tmp_path / "here/in/old.py", "def getPlayer(): pass")
    write(tmp_path / "here/in/broken/main.c", "")
    tournament = 'entries = "in"\nlisten = 7000\n[bots.near]\nconnect = "unix:near.sock"'
    content = settings_text(bot=BOT, tournament=tournament)
    _, old = loaded(tmp_path / "here", content)
    (tmp_path / "far").mkdir()
    (tmp_path / "here").rename(tmp_path / "far/away")
    _, new = loaded(tmp_path / "far/away", content.replace("7000", "7001"))
    assert old.bots != new.bots
    assert changes(old, new) == []


def test_each_change_gets_a_plain_line(tmp_path):
    _, old = loaded(tmp_path, settings_text(bot=BOT))
    bot = BOT.replace('"x"', '"y"').replace("s3cret", "other") + '\nmemory = "2GB"'
    tournament = 'format = "swiss"\nmove_time = "500ms"\nseed = 1\nbots = ["x", "bob", "cy"]'
    _, new = loaded(
        tmp_path, settings_text(bot=bot, tournament=tournament + '\n[bots.cy]\ncommand = "cy"')
    )
    assert changes(old, new) == [
        "format was round-robin, and is now swiss",
        "move_time was 2s, and is now 0.5s",
        "seed was not set, and is now 1",
        "bot ada was removed",
        "bot cy was added",
        "the bots are in a different order",
        "bot x: env.KEY changed",
        "bot x: directory was x, and is now y",
        "bot x: memory was 1024MB, and is now 2048MB",
    ]


def test_a_fixed_entry_is_one_change(tmp_path):
    write(tmp_path / "in/cy/bot.toml", "")
    settings, old = loaded(tmp_path, settings_text(tournament='entries = "in"'))
    write(tmp_path / "in/cy/bot.toml", 'command = "./cy"')
    _, new = load_tournament(settings.path, None)
    assert changes(old, new) == ["bot cy was fixed"]
    assert changes(new, old) == ["bot cy is now broken"]
