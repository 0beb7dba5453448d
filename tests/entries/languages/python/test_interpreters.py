"""Which Python runs a plain program."""

import os

import pytest

from blottleships.entries.discover.bot_argument import named_bots
from blottleships.entries.prepare.pipeline import prepare
from tests.support.downloads import entered, settings_in, write_files
from tests.support.entries import output_of, require_sandbox, write_script
from tests.support.kit import python2

OLD = "import sys\nprint sys.version_info[0]"


@pytest.fixture(autouse=True)
def wrong_python2_on_path(tmp_path, monkeypatch):
    """So that a bot works only if we give it the real interpreter."""
    python2()
    wrong = write_script(tmp_path / "bin" / "python2", "echo wrong")
    monkeypatch.setenv("PATH", f"{wrong.parent}:{os.environ['PATH']}")


async def output_without_notes(bot, settings):
    assert bot.found.notes
    [spec] = await prepare([bot.with_found(notes=())], settings, print)
    return await output_of(spec)


@pytest.mark.parametrize("sandbox", ["required", "off"])
@pytest.mark.parametrize("more", [{}, {"bot.toml": 'command = "python bot.py"'}])
async def test_a_python_2_entry_keeps_its_interpreter_without_its_notes(tmp_path, sandbox, more):
    require_sandbox()
    event = tmp_path / "event"
    bot = entered(event, {"bot.py": OLD} | more)
    assert await output_without_notes(bot, settings_in(event, sandbox=sandbox)) == "2\n"


async def test_the_users_own_folder_keeps_it_too(tmp_path):
    settings = settings_in(tmp_path / "event")
    [bot] = named_bots([str(write_files(tmp_path / "mine", {"bot.py": OLD}))], settings, False)
    assert await output_without_notes(bot, settings) == "2\n"
