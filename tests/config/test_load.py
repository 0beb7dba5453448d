import msgspec
import pytest

from blottleships.config.load import load_tokens, settings_or_defaults
from blottleships.config.settings import BotSettings, ListenSettings
from blottleships.entries.discover.folder import load_tournament
from blottleships.errors import SettingsError
from blottleships.model.match_settings import MatchSettings
from blottleships.model.schedule import Schedule
from tests.support.settings import TWO_BOTS, loaded, refusal, settings_text, write

pytestmark = pytest.mark.quick

EVERYTHING = """
database = "data/results.db"
reports = "../site"
sandbox = "Required"
pin = false
build_time = "2 min"
publish_stderr = true
[bots.hunter]
sample = "HUNTER"
[bots.ada]
command = "./ada --name 'Ada L'"
directory = "entries/ada"
build = ["make", "-j", 2]
batch = true
dialect = "Example"
lifetime = "TOURNAMENT"
env = { DEPTH = 3, STYLE = "bold" }
memory = "512MB"
read = "book"
[bots.old]
classic = "Players/old.py"
python = "python2"
[bots.lab]
connect = "tcp://[::1]:7001"
[bots.near]
connect = "unix:near.sock"
[bots.laptop]
token = "s3cret"
[tournaments.autumn]
format = "Groups"
groups = 2
advance = 1
rounds = 3
games = 4
seed = 340282366920938463463374607431768211455
move_time = "500ms"
start_time = 20
shot_limit = 200
draws = true
shuffle_metadata = true
listen = 7000
wait = 0
tls_certificate = "cert.pem"
tls_key = "key.pem"
[tournaments.winter]
format = "double knockout"
bots = ["old", "hunter"]
"""


def test_every_key_reaches_its_field(tmp_path):
    settings, autumn = loaded(tmp_path, EVERYTHING)
    assert (settings.database, settings.reports) == (
        f"{tmp_path}/data/results.db",
        f"{tmp_path.parent}/site",
    )
    assert (settings.sandbox, settings.pin, settings.build_time) == ("required", False, 120)
    assert settings.publish_stderr
    assert autumn.bots == (
        BotSettings(key="hunter", sample="hunter"),
        BotSettings(
            key="ada",
            command=("./ada", "--name", "Ada L"),
            directory=f"{tmp_path}/entries/ada",
            build=("make", "-j", "2"),
            batch=True,
            dialect="example",
            lifetime="tournament",
            env={"DEPTH": "3", "STYLE": "bold"},
            memory=512 * 2**20,
            read=(f"{tmp_path}/book",),
        ),
        BotSettings(
            key="old",
            classic=f"{tmp_path}/Players/old.py",
            python="python2",
            directory=f"{tmp_path}/Players",
        ),
        BotSettings(key="lab", connect="[::1]:7001"),
        BotSettings(key="near", connect=f"unix:{tmp_path}/near.sock"),
        BotSettings(key="laptop", connects_in=True),
    )
    assert autumn.schedule == Schedule(format="groups", groups=2, advance=1, rounds=3)
    assert autumn.match_settings == MatchSettings(
        games=4, move_time=0.5, start_time=20, shot_limit=200, draws=True, shuffle_metadata=True
    )
    assert autumn.seed == 2**128 - 1
    assert autumn.listen == ListenSettings(
        host="127.0.0.1",
        port=7000,
        wait=0,
        tls_certificate=f"{tmp_path}/cert.pem",
        tls_key=f"{tmp_path}/key.pem",
    )
    _, winter = load_tournament(settings.path, "winter")
    assert [bot.key for bot in winter.bots] == ["old", "hunter"]
    assert (winter.schedule, winter.match_settings) == (
        Schedule(format="double-knockout"),
        MatchSettings(),
    )


@pytest.mark.parametrize("time", ["2", "2.0", '"2"', '"2s"', '"2 S"', '"2000ms"', '" 2 seconds "'])
def test_spellings_of_a_time(tmp_path, time):
    assert (
        loaded(tmp_path, settings_text(tournament=f"move_time = {time}"))[
            1
        ].match_settings.move_time
        == 2
    )


@pytest.mark.parametrize("size", ['"1.5GB"', '"1536 mb"', '"1.5GiB"', '"1536M"', "1610612736"])
def test_spellings_of_a_size(tmp_path, size):
    _, tournament = loaded(tmp_path, settings_text(bot=f'command = "x"\nmemory = {size}'))
    assert tournament.bots[2].memory == 3 * 2**29


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("\"sh -c 'make && strip bot'\"", ("sh", "-c", "make && strip bot")),
        ("'./my\\ bot o’brien'", ("./my bot", "o’brien")),
        ('["python", "-c", "import a\\nimport b"]', ("python", "-c", "import a\nimport b")),
        ("['bot', '\\d+', '']", ("bot", "\\d+", "")),
    ],
)
def test_commands_that_only_look_like_mistakes(tmp_path, line, words):
    bot = loaded(tmp_path, settings_text(bot=f"command = {line}"))[1].bots[2]
    assert (bot.command, bot.directory) == (words, str(tmp_path))


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("gmaes = 4", "tournaments.t.gmaes: unknown key. Did you mean 'games'?"),
        ("Games = 4", "Did you mean 'games'?"),
        ('sandbox = "off"', "belongs at the top"),
        ('bots = ["ada", "bbo"]', "t.bots: there is no bot \"bbo\". Did you mean 'bob'?"),
        ('bots = ["ada", "density"]', 'add [bots.density] with sample = "density"'),
        ('bots = "ada, bob"', "must be a list"),
        ('bots = ["ada", "bob", "ada"]', "duplicate"),
        ("bots = []", "has 0 bots"),
        ('bots = ["ada"]', "has 1 bot,"),
        ('format = "swis"', "Did you mean 'swiss'?"),
        ('format = "ladder"', "must be one of"),
        ("games = 0", "t.games: must be a whole number from 1 to 100,000, not 0"),
        ("games = 100001", "from 1 to 100,000"),
        ("games = true", "not true"),
        ("games = 2.5", "not 2.5"),
        ("games = 0x" + "f" * 5000, "a huge number"),
        ("games = 2024-01-01", "not 2024-01-01"),
        ("seed = -1", "t.seed"),
        ("move_time = nan", "not nan"),
        ("move_time = inf", "not inf"),
        ('move_time = "inf"', "must be a time"),
        ("move_time = true", "must be a time"),
        ("move_time = 0", "must be a time"),
        ('move_time = "2 weeks"', "must be a time"),
        ("move_time = 1" + "0" * 400, "must be a time"),
        ('draws = "false"', "without quotes"),
        ("draws = 1", "true or false"),
        ('format = "knockout"\nrounds = 2', 't.rounds: does not apply to format "knockout"'),
        ("advance = 2", 'does not apply to format "round-robin"'),
        ('format = "gauntlet"\nchallengers = ["adda"]', "Did you mean 'ada'?"),
        ('format = "gauntlet"\nchallengers = ["ada", "bob"]', "has every bot"),
        ('format = "groups"\ngroups = 2', "at most 1 group"),
        ("wait = 5", "only with listen"),
        ('listen = "localhost"', "HOST:PORT"),
        ('listen = "localhost:70000"', "HOST:PORT"),
        ('listen = "a..b:7000"', "HOST:PORT"),
        ('listen = 7000\ntls_key = "key.pem"', "needs tls_certificate"),
        ('entries = "nowhere"', "t.entries: cannot read the folder"),
        ('[bots."a\\u001b[2J"]\nsample = "random"', r'bots."a\x1b[2J": a name cannot'),
        (f'[bots.{"k" * 65}]\nsample = "random"', "from 1 to 64 characters"),
        ('[bots.""]\nsample = "random"', "from 1 to 64 characters"),
    ],
    ids=lambda value: value[:30],
)
def test_a_wrong_tournament_is_refused(tmp_path, lines, expected):
    assert expected in refusal(tmp_path, settings_text(tournament=lines))


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("", "bots.x: does not say how to reach the bot"),
        ('comand = "x"', "bots.x.comand: unknown key. Did you mean 'command'?"),
        ('sample = "huntr"', "Did you mean 'hunter'?"),
        ('sample = "random"\ncommand = "x"', "has both sample and command"),
        ('sample = "random"\nbuild = "make"', "x.build: does not apply to a bot with sample"),
        ('command = "x"\npython = "python2"', "x.python: does not apply"),
        ('connect = "lab:1"\nmemory = "1GB"', "x.memory: does not apply"),
        ('command = "x"\ngames = 2', "belongs in a [tournaments.NAME] table"),
        ('command = ""', "is empty"),
        ("command = []", "is empty"),
        ("command = 7", "must be text or a list"),
        ('command = "a\\u0000b"', "NUL"),
        ('command = "./bot \'open"', "unclosed quote"),
        ('command = "python “my bot.py”"', "curly quotes"),
        ('command = "DEPTH=3 ./bot"', "env ="),
        ('command = "./bot | tee log"', "has |, which needs a shell"),
        ('command = "x"\nbuild = "cmake .&&make"', "x.build: has &&"),
        ('command = "x"\nbuild = ["cmake", "&&", "make"]', "x.build: has &&"),
        ('command = "x"\nbuild = "javac *.java"', "x.build: has *"),
        ('command = "x"\nmemory = 512', '"512MB"'),
        ('command = "x"\nenv = { "A=B" = "c" }', "not the name of a variable"),
        ('command = "x"\nenv = { A = ["b"] }', "x.env: A must be text"),
        ('classic = "C:/bots/old.py"', "Windows drive"),
        ('connect = "lab:0"', "HOST:PORT"),
        ('token = "t"', 'Add listen = "HOST:PORT"'),
    ],
    ids=lambda value: value[:30],
)
def test_a_wrong_bot_is_refused(tmp_path, lines, expected):
    assert expected in refusal(tmp_path, settings_text(bot=lines))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("[tournament.t]", "Did you mean 'tournaments'?"),
        ("[[tournaments]]", "[tournaments.NAME]"),
        ('[bots]\nada = "./ada"', "bots.ada: expected a table"),
        (settings_text('reports = "."'), "must not be published"),
        (settings_text('database = "reports/x.db"'), "contains x.db"),
        (settings_text('database = "."'), "separate file"),
    ],
    ids=lambda value: value[:30],
)
def test_a_wrong_outline_is_refused(tmp_path, content, expected):
    assert expected in refusal(tmp_path, content)


def test_too_many_entrants_are_refused(tmp_path):
    def entrants(size, keys):
        bots = "".join(f'[bots.b{n}]\nsample = "random"\n' for n in range(size))
        return f"{bots}[tournaments.t]\n{keys}"

    assert len(loaded(tmp_path, entrants(2000, ""))[1].bots) == 2000
    assert "limit of 2,000" in refusal(tmp_path, entrants(2001, ""))
    assert "495,000,000 games" in refusal(tmp_path, entrants(100, "games = 100000"))


def test_finding_the_file_and_the_tournament(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert settings_or_defaults(None).database == f"{tmp_path}/blottleships.db"
    with pytest.raises(SettingsError, match="no settings file other"):
        settings_or_defaults("other.toml")
    write(tmp_path / "event/tournaments.toml", TWO_BOTS + "[tournaments.autumn]")
    assert settings_or_defaults("event").database == f"{tmp_path}/event/blottleships.db"
    with pytest.raises(SettingsError, match="Did you mean 'autumn'"):
        load_tournament("event", "autum")


def with_tokens(first, second):
    return f"[bots.a]\n{first}\n[bots.b]\n{second}\n[tournaments.t]\nlisten = 7000\n"


def test_tokens_are_read_apart_from_the_settings(tmp_path, monkeypatch):
    content = with_tokens('token = "s3cret-a"', 'token_env = "B_TOKEN"')
    settings, tournament = loaded(tmp_path, content)
    assert b"s3cret" not in msgspec.json.encode([settings, tournament])
    assert settings.token_variables == ("B_TOKEN",)
    monkeypatch.setenv("B_TOKEN", "s3cret-b\r\n")
    assert load_tokens(settings.path, tournament) == {"a": "s3cret-a", "b": "s3cret-b"}


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        ('token = "s3cret"', "bots.b: has the same token as a"),
        ('token = " "', "b.token: is empty"),
        ('token_env = "UNSET_TOKEN"', "UNSET_TOKEN is not set"),
        ('token_env = "EMPTY_TOKEN"', "EMPTY_TOKEN is empty"),
        ('token_env = "s3cret"', "is not set"),
        ('token_env = "s3cret!"', "name of an environment variable"),
        ('token = ["s3cret"]', "must be text"),
        ('token = "s3cret\\nhello"', "control character"),
        (f'token = "{"s3cret" * 50}"', "limit of 256"),
        ("token = s3cret", "not valid TOML"),
    ],
    ids=lambda value: value[:30],
)
def test_a_wrong_token_is_refused_without_being_shown(tmp_path, monkeypatch, second, expected):
    monkeypatch.setenv("EMPTY_TOKEN", "")
    with pytest.raises(SettingsError) as caught:
        settings, tournament = loaded(tmp_path, with_tokens('token = "s3cret"', second))
        load_tokens(settings.path, tournament)
    assert expected in str(caught.value).replace(str(tmp_path), "")
    assert "s3cret" not in str(caught.value).replace(str(tmp_path), "")


def test_reading_needs_neither_tokens_nor_entries(tmp_path):
    content = with_tokens('token = ""', 'token_env = "UNSET_TOKEN"') + 'entries = "gone"'
    settings = settings_or_defaults(str(write(tmp_path / "tournaments.toml", content)))
    assert settings.entry_folders == (f"{tmp_path}/gone",)
