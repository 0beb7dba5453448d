"""A settings file is changed as its error says, and then it is accepted."""

import re

import pytest

from blottleships.config.load import load_tokens
from blottleships.entries.discover.folder import load_arena
from blottleships.errors import SettingsError
from tests.support.advice import before_and_after
from tests.support.settings import TWO_BOTS, loaded, refusal, settings_text, write

pytestmark = pytest.mark.quick


def tournament(lines):
    return settings_text(tournament=lines)


def bot(lines):
    return settings_text(bot=lines)


def bots(count, lines):
    tables = "".join(f'[bots.b{number}]\nsample = "random"\n' for number in range(count))
    return f"{tables}[tournaments.t]\n{lines}"


MEANT = "Did you mean '(.*)'"
GROUPS = 'format = "groups"\n'
# The file, and its advice. What the advice has in brackets is copied to the place of @.
MISTAKES = [
    (tournament("«gmaes¦@» = 4"), MEANT),
    (tournament('format = "«swis¦@»"'), MEANT),
    (tournament('bots = ["ada", "«bbo¦@»"]'), MEANT),
    (tournament('format = "gauntlet"\nchallengers = ["«adda¦@»"]'), MEANT),
    (bot('sample = "«huntr¦@»"'), MEANT),
    (TWO_BOTS + "[«tournament¦@».t]", MEANT),
    (TWO_BOTS + "«¦@»", r"such as (\[.*\])"),
    (settings_text("«¦pin = false»", tournament="«pin = false¦»"), "belongs at the top"),
    (settings_text(bot='sample = "random"\n«games = 2¦»', tournament="«¦games = 2»"), "Move it"),
    (settings_text('reports = "«.¦@»"'), 'separate folder, such as "(.*)"'),
    (settings_text('database = "«.¦@»"'), 'separate file, such as "(.*)"'),
    (settings_text('libraries = «["numpy==2"]¦@»'), r"such as (\[.*\])"),
    (tournament('«[bots]\nx = "./x"¦[bots.x]\ncommand = "./x"»'), r"like \[bots.NAME\]"),
    (tournament('bots = ["ada", "density"]\n«¦[bots.density]\n@»'), 'with (sample = ".*")'),
    (tournament('bots = ["ada", "bob"«¦]»'), "unclosed quote or bracket"),
    (tournament('bots = ["ada", "bob"«, "ada"¦»]'), "Remove one"),
    (tournament('bots = ["ada"«¦, "bob"»]'), "list them in bots"),
    (tournament('format = "knockout"\n«rounds = 2¦»'), "Remove it"),
    (tournament('top = 2\n«¦from = "heats"»'), "Add from"),
    (tournament("wait = 5\n«¦listen = 7000»"), "Add listen"),
    (tournament('listen = 7000\ntls_key = "k"\n«¦tls_certificate = "c"»'), "Add that key"),
    (tournament('listen = "«localhost¦@»"'), 'such as "(.*?)"'),
    (tournament(f'title = "{"x" * 200}«¦"\ndescription = "»x"'), "rest in description"),
    (tournament('format = "gauntlet"\nchallengers = ["ada"«, "bob"¦»]'), "List fewer"),
    (tournament('format = "race"\nmax_games = «2¦200»'), "Raise `max_games`"),
    (tournament('format = "race"\nmax_games = 2\ngames = «10¦2»'), "lower `games`"),
    (tournament('move_time = "«soon¦@»"'), r'such as .*"(\d+ms)"'),
    (tournament('bots = «"ada, hunter"¦@»\n[bots.hunter]\nsample = "hunter"'), r"such as (\[.*\])"),
    (tournament("«top = 2¦»"), "or remove top"),
    (tournament("«wait = 5¦»"), "or remove wait"),
    (bots(6, GROUPS + "groups = «2¦1»\nadvance = 4"), "Lower .* or `groups`"),
    (bots(6, GROUPS + "groups = «1¦2»\nadvance = 1"), "Raise .* or `groups`"),
    (bot("command = «7¦@»"), r"like (\[.*\])"),
    (bot('classic = "«“¦»ada.py«”¦»"'), "straight quotes"),
    (bots(5, GROUPS + "groups = «3¦@»"), r"Set `groups` to (\d+)"),
    (bots(6, GROUPS + "groups = 2\nadvance = «4¦3»"), "Lower `advance`"),
    (bots(6, GROUPS + "groups = 1\nadvance = «1¦2»"), "Raise `advance`"),
    (bots(100, "games = «100000¦10»"), "Lower `games`"),
    (bots(100, 'games = 100000\n«¦format = "knockout"»'), "format that plays fewer"),
    (bot('«¦command = "x"»'), "Add one of these keys: .*command"),
    (bot('sample = "random"\n«command = "x"¦»'), "Keep only one"),
    (bot('sample = "random"\n«build = "make"¦»'), "Remove it"),
    (bot('command = "«¦x»"'), "Name the program"),
    (bot('command = "«DEPTH=3 ¦»./bot"\n«¦@»'), "with (env = .*}) instead"),
    (bot("command = \"«¦sh -c '»./bot | tee log«¦'»\""), "sh -c 'the whole line'"),
    (bot('command = "x"\nenv = { "A«-¦_»B" = "c" }'), "Use letters"),
    (bot('command = "x"\nenv = { «BLOTTLESHIPS_SEED = 1¦» }'), "Remove it"),
    (bot('command = "x"\nenv = «"A"¦@»'), "such as ({.*})"),
    (bot('command = "x"\nmemory = «512¦@»'), '("512MB")'),
    (bot('command = "x"\n«directory = ""¦»'), "remove the key"),
    (bot('command = "x«\\u0000¦»"'), "Remove it"),
    (bot('classic = "«C:/bots/ada¦@»"'), "such as (.*)\\."),
    (bot('classic = "players«\\¦/»ada.py"'), "forward slashes"),
    (bot('«token_env¦token» = "s3cret!"') + "listen = 7000", "use the key token"),
    (bot('token = "t"') + '«¦listen = "127.0.0.1:7000"»', 'Add listen = "HOST:PORT"'),
]  # fmt: skip


@pytest.mark.parametrize(("text", "advice"), MISTAKES, ids=[advice for _, advice in MISTAKES])
def test_the_file_is_accepted_after_the_change(tmp_path, text, advice):
    mistaken, corrected = before_and_after(text)
    said = re.search(advice, refusal(tmp_path, mistaken))
    loaded(tmp_path, corrected.replace("@", said[said.re.groups]))


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ('«¦[tournaments.term]\nformat = "arena"»', 'term. with format = "arena"'),
        (bot('token = "t"') + 'format = "arena"\n«¦bots = ["ada"]»', "Add a bots key"),
        (
            tournament('format = "arena"\ndeadline = «"Friday"¦2027-03-19T17:00:00Z»'),
            "such as 2027",
        ),
    ],
)
def test_an_arena_is_accepted_after_the_change(tmp_path, text, advice):
    mistaken, corrected = before_and_after(text)
    with pytest.raises(SettingsError, match=advice):
        load_arena(str(write(tmp_path / "tournaments.toml", mistaken)), None)
    load_arena(str(write(tmp_path / "tournaments.toml", corrected)), None)


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ('token = "«¦0f3a»"', "Make a token"),
        ('token = "«a¦b»"', "a different token"),
        ('token = "b«é¦»"', "Remove it"),
        ('token_env = "«UNSET¦SET»_TOKEN"', "Set it to the bot's token"),
    ],
)
def test_a_token_is_accepted_after_the_change(tmp_path, monkeypatch, line, advice):
    def tokens(line):
        text = f'[bots.a]\ntoken = "a"\n[bots.b]\n{line}\n[tournaments.t]\nlisten = 7000'
        settings, tournament = loaded(tmp_path, text)
        return load_tokens(settings.path, tournament)

    monkeypatch.setenv("SET_TOKEN", "b")
    mistaken, corrected = before_and_after(line)
    with pytest.raises(SettingsError, match=advice):
        tokens(mistaken)
    assert tokens(corrected).keys() == {"a", "b"}
