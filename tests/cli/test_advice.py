"""The commands that messages advise exist, and work as they are printed."""

import ast
import os
import re
import shlex
import shutil
from functools import cache

import pytest

from blottleships import read_results
from blottleships.analysis.placing import FEWEST_FLEETS
from blottleships.config.settings import BOT_KEYS, TOP_KEYS, TOURNAMENT_KEYS
from blottleships.entries.discover.folder import load_arena, load_tournament
from blottleships.store.runs import all_runs
from blottleships.store.sqlite.database import open_database
from blottleships.store.sqlite.locks import run_lock
from tests.cli.test_help import COMMANDS
from tests.store.arena.test_versions import Term
from tests.support.advice import before_and_after, commands_in, follow, in_process
from tests.support.command import blottleships
from tests.support.database import read_only
from tests.support.docs import ROOT
from tests.support.entries import require_sandbox
from tests.support.settings import TWO_BOTS, write
from tests.support.stored import begin, play_out
from tests.support.submissions import shell_bot

FILE = "my event/the cup.toml"
STAGES = """
[tournaments.first]
games = 1
[tournaments."the heats"]
games = 1
[tournaments.final]
games = 1
from = "the heats"
[tournaments."the term"]
format = "arena"
[tournaments.playoff]
from = "the term"
"""


class Event:
    """Its settings file is not the usual one, and other results are in the usual place."""

    def __init__(self, folder):
        self.folder = folder
        self.settings = write(folder / FILE, TWO_BOTS + STAGES)
        self.database = self.settings.with_name("blottleships.db")
        with open_database(folder / "blottleships.db", create=True) as other:
            begin(other, name="other")

    def store(self, name, finished=True, bots=("ada", "bob")):
        with open_database(self.database, create=True) as database:
            run = begin(database, bots, name, games=1)
            if finished:
                play_out(database, run)

    def says(self, *words, status=0):
        outcome = in_process(self.folder, *words, "-c", FILE)
        assert outcome.status == status, outcome.said
        return outcome.said

    def follow(self, *arguments, **placeholders):
        return follow(self.folder, *arguments, **placeholders)


@pytest.fixture
def event(tmp_path):
    yield Event(tmp_path)
    with open_database(tmp_path / "blottleships.db") as other:
        assert [run.name for run in all_runs(other)] == ["other"]


@pytest.mark.parametrize("config_first", [False, True])
def test_a_run_is_deleted_from_the_database_that_was_meant(event, config_first):
    event.store("first")
    words = ["-c", FILE, "delete", "first"] if config_first else ["delete", "first", "-c", FILE]
    assert "Deleted run 1 (first" in event.follow(in_process(event.folder, *words).said)


@pytest.mark.parametrize(
    ("words", "then"),
    [
        (["standings", "nothing"], "the heats"),
        (["replay", 999], "ada,bob"),
        (["retry", "hunter", 999], "ada,bob"),
    ],
)
def test_what_was_not_found_is_listed(event, words, then):
    event.store("the heats")
    assert then in event.follow(event.says(*words, status=2))


def test_more_columns_are_those_of_the_same_run(event):
    event.store("first", bots=[letter * 40 for letter in "abc"])
    event.store("later")
    wide = event.follow(event.says("standings", "first"))
    assert "a" * 40 in wide and "more columns" not in wide


def test_results_appear_once_a_tournament_is_played(event):
    event.follow(event.says("standings", status=1))
    event.says("standings")


def test_a_stage_is_played_after_the_one_that_it_needs(event):
    # The name of this run is close to the right one, but it is not what was meant.
    event.store("the heat")
    event.follow(event.says("run", "final", "--dry-run", status=2))
    event.says("run", "final", "--dry-run")
    event.store("the heats", finished=False)
    refusal = event.says("run", "final", "--dry-run", status=2)
    assert commands_in(refusal)[0] == ["run", "the heats", "-c", FILE]
    event.follow(refusal, 1)
    event.says("run", "final", "--dry-run")


@pytest.mark.parametrize(
    ("words", "advised"),
    [
        (["run", "the term"], ["arena", "the term"]),
        (["run", "playoff"], ["arena", "the term"]),
        (["arena", "the heats"], ["run", "the heats"]),
    ],
)
def test_an_arena_and_a_tournament_each_have_their_own_command(event, words, advised):
    refusal = event.says(*words, status=2)
    assert commands_in(refusal) == [[*advised, "-c", FILE]]
    load = load_arena if advised[0] == "arena" else load_tournament
    assert load(str(event.settings), advised[1])[1].name == advised[1]


def test_the_standings_of_a_run_that_is_playing_elsewhere_are_its_own(event):
    event.store("the heats", finished=False)
    event.store("later")
    with run_lock(event.database, "the heats"):
        assert "the heats" in event.follow(event.says("run", "the heats", status=1))


@pytest.mark.parametrize("obstacle", ["reports", "reports/index.html"])
def test_the_pages_are_written_once_nothing_is_in_their_way(event, obstacle):
    event.store("first")
    mine = write(event.settings.parent / obstacle, "mine")
    refusal = event.says("report", status=1)
    mine.rename(event.folder / "moved")
    event.follow(refusal)
    assert "first" in (event.settings.parent / "reports/index.html").read_text()


def test_the_pages_go_to_another_folder_if_a_file_is_in_their_way(event):
    event.store("first")
    write(event.settings.parent / "reports/index.html", "mine")
    refusal = event.says("report", status=1)
    assert "set `reports`" in refusal
    write(event.settings, f'reports = "pages"\n{TWO_BOTS}{STAGES}')
    event.follow(refusal)
    assert "first" in (event.settings.parent / "pages/index.html").read_text()


def test_a_bot_leaves_a_knockout_by_the_way_that_it_came_in(event):
    def final(*own):
        tables = "".join(f'[bots.{key}]\nsample = "random"\n' for key in ("cy", "di"))
        keys = f'format = "knockout"\nfrom = "heats"\ngames = 1\nbots = {list(own)}'
        write(event.settings, f"{TWO_BOTS}{tables}[tournaments.heats]\n[tournaments.final]\n{keys}")

    final("cy", "di")
    event.store("heats")
    event.says("run", "final", "--workers", 1)
    qualifier, guest = (
        event.says("disqualify", "final", bot, "--reason", "Late", status=2)
        for bot in ("ada", "di")
    )
    assert "Disqualify it from 'heats'" in qualifier and "Remove the bot" in guest
    event.says("disqualify", "heats", "ada", "--reason", "Late")
    final("cy")
    assert commands_in(qualifier) == commands_in(guest)
    event.follow(guest)
    rows = read_results("final", config=event.settings)["standings"]
    assert {row["bot"] for row in rows} == {"bob", "cy"}


def test_results_in_a_read_only_folder_are_used_from_a_copy(event):
    event.store("first")
    event.says("backup", "warm.db")  # All that it imports is loaded while we are still root.
    disqualify = ["disqualify", "first", "ada", "--reason", "Late"]
    event.says(*disqualify)
    with read_only(event.settings.parent) as (folder, outside):
        settings = write(outside / "cup.toml", f'database = "{folder}/blottleships.db"')
        follow(outside, in_process(outside, *disqualify, "-c", settings).said, FILE="copy.db")
        with open_database(outside / "copy.db", write=True) as copy:
            assert [run.name for run in all_runs(copy)] == ["first"]


def test_a_bot_that_lives_for_a_tournament_plays_without_split(event):
    write(event.settings, TWO_BOTS + 'lifetime = "tournament"')
    play = "play", "ada", "bob", "--games", 1
    assert "Leave out --split" in event.says(*play, "--split", status=2)
    event.says(*play)


def test_the_bot_of_a_revoked_token_leaves_the_ranking_when_it_is_disqualified(database, tmp_path):
    write(tmp_path / "tournaments.toml", '[tournaments.term]\nformat = "arena"')
    Term(database)
    in_process(tmp_path, "invite", "ada")
    assert "use `disqualify`" in in_process(tmp_path, "invite", "ada", "--revoke").said
    assert in_process(tmp_path, "disqualify", "term", "ada", "--reason", "Left").status == 0
    last = read_results("term", config=tmp_path)["standings"][-1]
    assert last["bot"] == "ada" and last["disqualified"]


def test_a_short_seed_is_removed(event):
    write(event.settings, f"{TWO_BOTS}[tournaments.t]\nentries = 'in'\nseed = 1")
    write(event.settings.with_name("in") / "eve.sh", shell_bot("eve", 0))
    assert "remove `seed`" in event.says("run", "--dry-run")
    write(event.settings, event.settings.read_text().removesuffix("seed = 1"))
    assert "`seed`" not in event.says("run", "--dry-run")


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("new c «mine¦other»", "Choose another folder"),
        ("new c 'a«\\¦-»b'", "without"),
        ("init --arena «--entries mine¦»", "not both"),
        ("init --entries «.¦mine»", "a separate folder"),
        ("review random --workers 1 --games «1¦@»", r"Use --games (\d+)"),
        ("check mine/slow.sh --move-time «0.1¦30»", "a longer --move-time"),
        ("check mine/bot.sh --«no-¦»sandbox", "with --sandbox"),
    ],
)
def test_an_authors_command_stops_advising_once_it_is_changed(tmp_path, line, advice):
    require_sandbox()
    write(tmp_path / "mine/bot.c", "")
    # Each stops at the second message, so that the later checks are skipped.
    write(tmp_path / "mine/bot.sh", "read line; echo ready PLAYER-VERSION-1.0")
    write(tmp_path / "mine/slow.sh", "read a; echo ready PLAYER-VERSION-1.0; read b; sleep 0.5")
    mistaken, corrected = before_and_after(line)
    found = re.search(advice, in_process(tmp_path, *shlex.split(mistaken)).said)
    words = shlex.split(corrected.replace("@", found[found.re.groups]))
    status, said = in_process(tmp_path, *words)
    assert not re.search(advice, said) and status == (words[0] == "check")


def test_an_import_leads_to_the_tournament_of_its_entries(event):
    def imported(name):
        write(event.folder / "download" / name / "bot.sh", shell_bot(name, 0))
        return event.says("import", "download", 'my "class"').rpartition("Next: ")[2]

    line = re.search("add (.*) to a tournament", imported("anchor"))[1]
    write(event.settings, f"{TWO_BOTS}{STAGES}[tournaments.class]\nbots = []\ngames = 1\n{line}")
    event.store("first")
    assert "Playing class" in event.follow(f"`{imported('bilge')}`")


def test_each_command_from_a_download_to_a_run_gives_the_next(tmp_path):
    def ending_of(said, **placeholders):
        line = "`" + said[said.rindex("blottleships ") :] + "`"
        return follow(tmp_path, line, **placeholders)

    for name in ("anchor", "bilge"):
        write(tmp_path / "download" / name / "bot.sh", shell_bot(name, 0))
    said = in_process(tmp_path, "init", "--entries", "in").said
    said = ending_of(said, DOWNLOAD="download", DIR="in")
    assert "Playing heats" in ending_of(ending_of(said))


@pytest.mark.parametrize("words", [["import", "download", "in"], ["run", "--dry-run"]])
def test_an_entry_is_tried_with_the_settings_of_its_tournament(event, words):
    # It is found out at once, so the later checks are skipped.
    write(event.folder / "download/eve/bot.sh", "echo hi")
    write(event.folder / "in/cy/bot.sh", "echo hi")
    write(event.settings, f"sandbox = 'off'\n{TWO_BOTS}[tournaments.t]\nentries = '../in'")
    line = re.search("now: (blottleships .*?toml')", event.says(*words))[1]
    tried = in_process(event.folder, *commands_in(f"`{line}`", PATH="in/cy")[0])
    assert "is not ready" in tried.said and 'sandbox = "off"' in tried.said


def test_a_bot_that_fires_no_shot_is_checked_and_repaired(tmp_path):
    broken = shell_bot("eve", 0).replace("0 0 0", "0 0 9")
    write(tmp_path / "eve.sh", broken)
    review = "review", "eve.sh", "--workers", 1, "--move-time", 30, "--games", FEWEST_FLEETS
    said = in_process(tmp_path, *review).said
    assert "Fix its faults first" in said and f"lost {FEWEST_FLEETS} games" in said
    assert "rotation is 9" in in_process(tmp_path, *commands_in(said, BOT="eve.sh")[-1]).said
    write(tmp_path / "eve.sh", shell_bot("eve", 0))
    said = in_process(tmp_path, *review).said
    assert "Reviewed" in said and "fired no shots" not in said and "needs at least" not in said


def test_a_corrupt_database_is_replaced_by_its_backup(event):
    event.store("first")
    event.says("backup", "copy.db")
    event.database.write_bytes(event.database.read_bytes()[:9000])
    assert "Move blottleships.db" in event.says("standings", status=1)
    event.database.rename(event.folder / "corrupt.db")
    shutil.copy(event.folder / "copy.db", event.database)
    assert "first" in event.says("standings")


@pytest.mark.parametrize("config", [[], ["-c", "my event"], ["-c", "new one/tournaments.toml"]])
def test_a_missing_settings_file_is_created_where_it_was_looked_for(tmp_path, config):
    (tmp_path / "my event").mkdir()
    follow(tmp_path, in_process(tmp_path, "run", "--dry-run", *config).said)
    assert in_process(tmp_path, "run", "--dry-run", *config).status == 0


def test_a_path_with_accents_is_read_once_python_uses_utf_8(tmp_path):
    write(tmp_path / "tournaments.toml", 'reports = "résultats"')
    env = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0"}
    said = blottleships("list", cwd=tmp_path, env=env, status=2).stderr
    name, value = re.search(r"variable\s(\w+)=(\w+)", said).groups()
    blottleships("list", cwd=tmp_path, env=env | {name: value})


def test_a_settings_file_with_another_name_is_not_left_to_init(tmp_path):
    said = in_process(tmp_path, "run", "-c", "cup.toml").said
    assert "Check the name" in said and not commands_in(said)
    saved = write(tmp_path / "cup.toml.txt", TWO_BOTS + STAGES)
    assert "Remove .txt" in in_process(tmp_path, "run", "-c", "cup.toml").said
    saved.rename(tmp_path / "cup.toml")
    assert "-c FILE" in in_process(tmp_path, "run").said
    assert in_process(tmp_path, "run", "--dry-run", "-c", "cup.toml").status == 0


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("«standing¦@»", "Did you mean '(.*)'"),
        ("standings «frist¦@»", "Did you mean '(.*?)'"),
        ("run «frist¦@» --dry-run", "Did you mean '(.*)'"),
        ("disqualify first «adda¦@» --reason Late", "Did you mean '(.*)'"),
        ("disqualify first ada «¦--reason Late»", "Give either --reason"),
        ("export --table games --format «json¦@»", r"only with --format (\w+)"),
        ("run --dry-run --port 0 «¦@»", r"only with (--\w+)"),
        ("run --dry-run --fresh «--update¦»", "Choose one"),
        ("invite ada2 --replace «--revoke¦»", "not both"),
        ("backup mine/ada/notes.txt «¦@»", r"pass (--\w+)"),
        ("backup «.¦@»", r"such as (\S+)\."),
        ("backup «nowhere/¦»copy.db", "another folder"),
        ("backup «'my event/reports/'¦»copy.db", "outside that folder"),
        ("feedback first «mine¦new»", "Choose a new DIR"),
        ("retry random 1 «¦@»", r"play: (--as \w+)"),
        ("play «huntr¦@» random --games 1", "Did you mean '(.*)'"),
    ],
)
def test_a_command_works_after_the_change_that_it_asks_for(event, line, advice):
    event.store("first")
    write(event.folder / "mine/ada/notes.txt", "")
    mistaken, corrected = before_and_after(line)
    status, said = in_process(event.folder, *shlex.split(mistaken), "-c", FILE)
    found = re.search(advice, said)
    assert status and found, said
    event.says(*shlex.split(corrected.replace("@", found[found.re.groups])))


@cache
def messages():
    return list(_messages())


def _messages():
    """Each string of the source and each page template. `{}` stands for what is filled in."""
    for path in (ROOT / "manager").rglob("*.html"):
        yield re.sub("</?code>", "`", re.sub("{%.*?%}", "", path.read_text()))
    for path in (ROOT / "manager").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Expr) and is_text(node.value):
                node.value.value = ""  # A docstring. Its text is visited later.
            elif isinstance(node, ast.JoinedStr):
                yield "".join(p.value if is_text(p) else "{}" for p in node.values)
            elif isinstance(node, ast.Call) and getattr(node.func, "id", "") == "our_command":
                words = (each.value if is_text(each) else "{}" for each in node.args)
                yield f"Run: blottleships {' '.join(words)}"
            elif is_text(node):
                yield node.value


def is_text(node):
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


@pytest.mark.quick
def test_every_command_flag_and_key_that_a_message_names_exists():
    text = "\n".join(messages())
    by_command = {}
    for path, command in COMMANDS.items():
        names = {name for each in command.params for name in (*each.opts, *each.secondary_opts)}
        by_command.setdefault(path[0], {"--help"}).update(names)
    everywhere = set().union(*by_command.values())
    named = re.findall(r"(?:`|: |&& )blottleships ([a-z]+)([^`\n&]*)", text)
    assert len(named) > 20
    for command, rest in named:
        assert set(re.findall(r"--[\w-]+", rest)) <= by_command[command], rest
    verbs = r"(?i)\b(?:add|use|give|pass|with|without|leave out|longer|larger|or|and) "
    assert set(re.findall(verbs + r"(--[\w-]+)", text)) - everywhere == set()
    keys = re.findall(r"(?i)\b(?:set|add|put|with|as|have) `?([a-z_]+) = ", text)
    keys += re.findall(r"(?i)\b(?:set|raise|lower|higher|smaller|key|setting) `([a-z_]+)`", text)
    keys += re.findall(r"`([a-z_]+)` setting", text)
    assert len(keys) > 20
    assert set(keys) - {*BOT_KEYS, *TOP_KEYS, *TOURNAMENT_KEYS, "ulimit"} == set()


@pytest.mark.quick
def test_a_command_about_results_is_never_advised_without_its_settings_file():
    """Use `our_command`, which adds -c."""
    commands = "run|arena|invite|delete|report|standings|export|list"
    written = re.compile(rf"(?i)(run|use|with) `blottleships ({commands})\b")
    assert [text for text in messages() if written.search(text)] == []
