"""A bot in a language that we do not build is told so, and each kind of advice works."""

import pytest
import trio

from tests.support.downloads import JAVASCRIPT, PYTHON, READY, C, entered, java, write_files
from tests.support.entries import outputs
from tests.support.system import require

SAYS = f'print "{READY}\\n";\n'


@pytest.mark.quick
@pytest.mark.parametrize(
    ("files", "said"),
    [
        ({"src/Bot.kt": "", "out/BotKt.class": "", "build.gradle.kts": ""}, "Bot.kt is Kotlin"),
        ({"Main.hs": SAYS, "plot.py": "print(1)"}, "Main.hs is Haskell"),
        ({"bot.ts": SAYS, "jest.config.js": ""}, "bot.ts is TypeScript"),
        ({"Bot.R": ""}, "#!/usr/bin/env Rscript"),
        ({"bot.m": SAYS.encode("utf-16"), "mex.c": ""}, "bot.m is MATLAB"),
        ({"a.kt": "", "b.dart": "", "c.dart": ""}, "is Dart"),
        ({"bot.c": SAYS, "build.ps1": ""}, "bot.c has no `main`"),
    ],
)
def test_the_language_is_named(tmp_path, files, said):
    assert said in entered(tmp_path, files).found.problem


@pytest.mark.quick
@pytest.mark.parametrize(
    ("files", "is_named"),
    [
        ({"bot.rb": SAYS, "clean.sh": "rm *.log"}, True),
        ({"bot.rb": SAYS, "run.sh": "ruby *.rb"}, False),
        ({"bot.ts": SAYS, "go.js": 'require("ts-node/register"); require("./bot")'}, False),
        ({"bot.py": PYTHON, "old/Bot.kt": SAYS}, False),
    ],
)
def test_a_program_that_may_start_the_bot_is_not_refused(tmp_path, files, is_named):
    found = entered(tmp_path, files).found
    assert found.problem is None
    assert any("does not build or start" in note for note in found.notes) == is_named


async def test_the_bot_plays_once_the_advice_is_followed(tmp_path):
    """Other compilers make the jar and the program, since we cannot tell them apart."""
    require("perl"), require("node"), require("javac")
    entries = {
        "script": {"bot.pl": f"#!/usr/bin/env perl\n{SAYS}"},
        "typescript": {"src/bot.ts": SAYS, "dist/bot.js": JAVASCRIPT},
        "notebook": {"bot.ipynb": SAYS, "bot.py": PYTHON.removeprefix("input()")},
        "launcher": {"bot.pl": SAYS, "go.py": 'import os\nos.system("perl bot.pl")'},
        "jar": {"Bot.kt": SAYS},
        "program": {"Main.hs": SAYS},
    }
    for name, files in entries.items():
        write_files(tmp_path / "entries" / name, files)
    write_files(tmp_path, {"Bot.java": java(), "bot.c": C})
    making = "javac Bot.java && jar cfe entries/jar/bot.jar Bot Bot.class"
    await trio.run_process(
        f"{making} && cc -o entries/program/Main bot.c", shell=True, cwd=tmp_path
    )
    assert [name for name, said in (await outputs(tmp_path)).items() if READY not in said] == []
