import codecs
import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from blottleships.config.load import settings_or_defaults
from blottleships.errors import SettingsError
from tests.support.advice import before_and_after
from tests.support.settings import loaded, refusal, settings_text

pytestmark = pytest.mark.quick

TEXT = settings_text("# Café — “ours”", 'command = "./zoë"', 'games = 4\nmove_time = "500ms"')


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF8 * 2, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
        (b"", "utf-16-le"),
        (b"", "utf-16-be"),
        (b"", "cp1252"),
    ],
)
def test_however_it_was_saved_it_is_the_same_tournament(tmp_path, mark, encoding, ending):
    saved = loaded(tmp_path, mark + TEXT.replace("\n", ending).encode(encoding))
    assert saved == loaded(tmp_path, TEXT)
    assert saved[1].bots[2].command == ("./zoë",)


@pytest.mark.parametrize(
    "line",
    [
        r'classic = "C:\Users\ada\bot.py"',
        r'classic = "players\ada.py"',
        r'classic = "players\new.py"',
        r'classic = "players\toby.py"',
        r'classic = "players\bob.py"',
        r'classic = "players\\ada.py"',
        r"classic = 'players\ada.py'",
        r'command = "python bots\new.py"',
        r'command = "python bots\rob.py"',
        r"command = 'python bots\ada.py'",
        r"command = '.\ada.exe'",
        r'command = ["python", "bots\toby.py"]',
        r'command = ["python", "my bots\fred.py"]',
        r"command = ['python', 'bots\ada.py']",
        r'command = ["bots\new.exe"]',
        r'connect = "unix:run\bot.sock"',
        'command = "x"\ndirectory = "entries\\"',
        'command = "x"\nread = ["data\\tables"]',
    ],
)
def test_windows_backslashes_are_named_even_where_toml_reads_an_escape(tmp_path, line):
    assert "Windows backslashes" in refusal(tmp_path, settings_text(bot=line))


@pytest.mark.parametrize(
    ("line", "fix"),
    [
        ('format = «“swiss”¦"swiss"»', "curly quotes"),
        ('format = "swiss«”¦"»', "curly quotes"),
        ('bots = [«‘ada’, ‘bob’¦"ada", "bob"»]', "curly quotes"),
        ("games«\u00a0¦ »= 4", "non-breaking"),
        ("draws = «T¦t»rue", "lower case"),
        ("move_time = 0«,¦.»5", "no comma"),
        ('move_time = «500ms¦"500ms"»', "in quotes"),
        ('format = «swiss¦"swiss"»', "in quotes"),
        ('listen = «127.0.0.1:7000¦"127.0.0.1:7000"»', "in quotes"),
        ("games«:¦ =» 4", "equals sign"),
        ("«;¦#» games = 4", "start with #"),
        ('[bots.«zoë¦"zoë"»]\nsample = "random"', "name in quotes"),
        ("«[bots.ada]¦»", "duplicate"),
        ("«```¦»", "Remove the ```"),
    ],
)
def test_a_typo_gets_its_line_and_fix(tmp_path, line, fix):
    mistaken, corrected = before_and_after(settings_text(tournament=line))
    message = refusal(tmp_path, mistaken)
    assert "line 7" in message and fix in message
    loaded(tmp_path, corrected)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"#" * (2**20 + 1), "limit of 1,048,576 bytes"),
        (b"a = " + b"[" * 5000, "nested too deeply"),
        (b"a = " + b"9" * 5000, "thousands of digits"),
        (b"a" + b".a" * 100_000 + b" = 1", "dots"),
        (b"a = [1,", "unclosed"),
        (b"```toml", "Remove the ```"),
        (b"", "no tournament"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_a_settings_file_is_refused(tmp_path, content, cause):
    assert cause in refusal(tmp_path, content)


@pytest.mark.parametrize(
    ("saved", "advice"),
    [
        (TEXT.encode() + b"\0", "no NUL bytes"),
        (b"PK\x03\x04\x81\x8d", "plain text"),
        (b"{\\rtf1 games", "(RTF). Save it as plain text"),
        (b"# caf\xc3\xa9\n# caf\xe9", "line 2: a character is not UTF-8"),
    ],
)
def test_it_is_read_once_it_is_saved_as_plain_text(tmp_path, saved, advice):
    assert advice in refusal(tmp_path, saved)
    loaded(tmp_path, TEXT.encode())


def test_a_line_with_too_many_dots_is_split(tmp_path):
    words = ['"a.b.c"'] * 1100
    one_line, split = (f"command = [{gap.join(words)}]" for gap in (",", ",\n"))
    assert "Split the line" in refusal(tmp_path, settings_text(bot=one_line))
    loaded(tmp_path, settings_text(bot=split))


def test_a_named_pipe_is_refused_rather_than_waited_for(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(SettingsError, match="not an ordinary file"):
        settings_or_defaults(str(tmp_path / "pipe"))


@given(place=st.integers(0, len(TEXT)), cut=st.integers(0, 9), damage=st.binary(max_size=6))
def test_damage_never_gives_a_traceback(tmp_path_factory, place, cut, damage):
    data = TEXT.encode()
    folder = tmp_path_factory.getbasetemp() / "damaged"
    try:
        _, tournament = loaded(folder, data[:place] + damage + data[place + cut :])
    except SettingsError as error:
        assert "tournaments.toml" in str(error)
    else:
        assert len(tournament.bots) >= 2
