"""What `import` and `run --dry-run` say about an entry is what `run` then does."""

import os
import re
import resource
import sys

import pytest

from blottleships.entries.discover.entry import enter
from blottleships.entries.discover.folder import scan_entries
from blottleships.entries.discover.import_record import FILE_NAME
from blottleships.entries.prepare.pipeline import MOST_NOTED
from blottleships.errors import ManagerTrouble
from tests.support.advice import before_and_after, in_process
from tests.support.classic import write_classic
from tests.support.command import blottleships
from tests.support.downloads import (
    JAVASCRIPT,
    PYTHON,
    READY,
    C,
    entered,
    settings_in,
    tarred,
    write_files,
)
from tests.support.entries import output_of, prepared, require_sandbox
from tests.support.settings import write
from tests.support.system import require


def classic(tmp_path, top=""):
    write_classic(tmp_path / "classic.py", top=top)
    return (tmp_path / "classic.py").read_text()


async def test_the_bot_file_that_is_advised_for_several_bots_works(tmp_path):
    require("cc"), require("node")
    one, two = classic(tmp_path), classic(tmp_path, "# another")
    entries = {
        "classic": {"a.py": one, "b.py": two},
        "toolkit": {"repo/Players/a b.py": one, "repo/Players/c.py": two},
        "python": {"a.py": PYTHON, "b.py": f"{PYTHON}#"},
        "node": {"src/a.js": JAVASCRIPT, "src/b.js": f"{JAVASCRIPT}//"},
        "c": {"a.c": C, "b.c": f"{C}//"},
    }
    for name, files in entries.items():
        write_files(tmp_path / "entries" / name, files)
    specs, _ = await prepared(tmp_path)
    for name in entries:
        place, advice = re.search(r"the file (\S+), with (.*)", specs[name].problem).groups()
        write(tmp_path / "entries" / name / place, "\n".join(re.findall("`(.*?)`", advice)))
    specs, _ = await prepared(tmp_path)
    assert [specs[name].problem for name in entries] == [None] * len(entries)
    assert specs["toolkit"].command[-1].endswith("/Players/a b.py")
    assert READY in await output_of(specs["c"])


@pytest.mark.quick
def test_a_manager_that_only_calls_a_classic_bot_is_not_the_bot(tmp_path):
    files = {
        "__main__.py": "import Players\nprint(Players.BasePlayer)\n",
        "Players/__init__.py": "class BasePlayer:\n    def chooseMove(self): pass\n",
        "Players/randomPlayer.py": classic(tmp_path),
    }
    assert entered(tmp_path, files).classic.endswith("Players/randomPlayer.py")


@pytest.mark.quick
def test_the_path_of_a_classic_bot_does_not_start_in_its_directory(tmp_path):
    bot_file = 'classic = "Players/a.py"\ndirectory = "Players"'
    bot = entered(tmp_path, {"Players/a.py": classic(tmp_path), "bot.toml": bot_file})
    assert bot.classic == f"{tmp_path}/entries/ada/Players/a.py"


def test_what_has_not_been_tried_is_said_with_a_command_that_tries_it(tmp_path):
    require("cc"), require_sandbox()
    files = {
        "ada b/bot.c": "int main(void) { return typo; }",
        "bo/bot.py": "import helper\nprint('no PLAYER-VERSION')",
        "bo/helper.py": f"if __name__ == '__main__': print('{READY}')",
        "cy/notes.md": "",
    }
    write_files(tmp_path / "all", files)
    said = blottleships("import", "all", "in", cwd=tmp_path).stdout
    assert re.search(r"^bo .* python3 helper.py$", said, re.MULTILINE)
    assert "1 cannot play" in said and "1 entry has not been built" in said
    assert "blottleships check 'in/ada b'" in said
    done = blottleships("check", "in/ada b", cwd=tmp_path, status=1)
    assert "typo" in done.stdout + done.stderr
    blottleships("init", "--entries", "in", cwd=tmp_path)
    plan = blottleships("run", "--dry-run", cwd=tmp_path).stdout
    assert "python3 bot.py, if it answers" in plan and "blottleships check" in plan


@pytest.mark.quick
def test_a_stray_file_plays_once_it_is_in_a_folder(tmp_path):
    stray, said = write(tmp_path / "in/readme.py", PYTHON), []
    assert not scan_entries(str(stray.parent), (), settings_in(tmp_path), said.append)
    assert "move it into a new folder" in said.pop()
    os.renames(stray, tmp_path / "in/ada/readme.py")
    [bot] = scan_entries(str(stray.parent), (), settings_in(tmp_path), said.append)
    assert not bot.found.problem and not said


@pytest.mark.quick
@pytest.mark.parametrize(
    ("line", "advice"),
    [("all «all/¦»in", "a folder outside it"), ("«all a.tgz¦a.tgz all»", "DOWNLOAD first")],
)
def test_an_import_works_with_the_folders_that_it_asks_for(tmp_path, line, advice):
    write_files(tmp_path, {"all/ada/bot.py": PYTHON, "a.tgz": tarred({"bo/bot.py": PYTHON})})
    mistaken, corrected = before_and_after(line)
    assert advice in in_process(tmp_path, "import", *mistaken.split()).said
    assert in_process(tmp_path, "import", *corrected.split()).status == 0


@pytest.mark.quick
def test_an_import_works_again_once_its_damaged_record_is_deleted(tmp_path):
    write_files(tmp_path / "all", {"ada/bot.py": PYTHON, "bo/bot.py": PYTHON})
    in_process(tmp_path, "import", "all", "in")
    write(tmp_path / "in" / FILE_NAME, "{")
    said = in_process(tmp_path, "import", "all", "in").said
    (tmp_path / re.search(r"(\S+) is damaged.* Delete it", said)[1]).unlink()
    assert in_process(tmp_path, "import", "all", "in").status == 0
    bots = scan_entries(str(tmp_path / "in"), (), settings_in(tmp_path))
    assert [(bot.key, bot.found.problem) for bot in bots] == [("ada", None), ("bo", None)]


@pytest.mark.quick
def test_an_archive_is_read_by_a_python_that_has_its_module(tmp_path, monkeypatch):
    files = {"a.tar.xz": tarred({"bot.py": PYTHON}, "xz")}
    with monkeypatch.context() as lacking, pytest.raises(ManagerTrouble, match="module lzma"):
        lacking.setitem(sys.modules, "lzma", None)
        entered(tmp_path, files)
    assert entered(tmp_path, files).found.problem is None


@pytest.mark.quick
def test_an_archive_is_read_once_the_limit_on_open_files_is_raised(tmp_path):
    archive = str(write(tmp_path / "a.tgz", tarred({"bot.py": PYTHON})))
    usual = resource.getrlimit(resource.RLIMIT_NOFILE)
    with pytest.raises(ManagerTrouble, match="ulimit -n"):
        try:
            resource.setrlimit(resource.RLIMIT_NOFILE, (3, usual[1]))
            enter("ada", archive, settings_in(tmp_path))
        finally:
            resource.setrlimit(resource.RLIMIT_NOFILE, usual)
    assert enter("ada", archive, settings_in(tmp_path)).found.problem is None


async def test_a_dry_run_shows_the_guesses_that_are_too_many_to_warn_of(tmp_path):
    names = [f"b{number}/guess{number}.py" for number in range(MOST_NOTED + 1)]
    write_files(tmp_path / "entries", dict.fromkeys(names, PYTHON))
    [warning] = (await prepared(tmp_path, top='sandbox = "off"')).warnings
    flag = re.search(r"with (--[\w-]+)", warning)[1]
    plan = blottleships("run", flag, cwd=tmp_path).stdout
    assert all(f"so {name.partition('/')[2]} is used" in plan for name in names)
