"""Entries with no `bot.toml`, as students' tools leave them, are built and answer."""

import pytest

from blottleships.entries.prepare import choice
from blottleships.sandbox.supervisor_pool import Supervisors
from tests.support.downloads import (
    JAVASCRIPT,
    PYTHON,
    READY,
    C,
    entered,
    java,
    tarred,
    under,
    write_files,
    zipped,
)
from tests.support.entries import prepared
from tests.support.settings import write
from tests.support.system import require

WORDS = f'WORDS = "{READY}"\n'
SAYS = "print(WORDS)\n"
C_PARTS = {
    "src/main.c": '#include <stdio.h>\n#include "say/words.h"\nint main() { puts(words()); }',
    "include/say/words.h": "const char *words(void);",
    "src/words.c": f'const char *words(void) {{ return "{READY}"; }}',
}
JAVA_PARTS = {
    "edu/ada/Main.java": java("Main", "Words.R", "package edu.ada;\nimport edu.say.*;"),
    "edu/say/Words.java": f'package edu.say;\npublic interface Words {{ String R = "{READY}"; }}',
}
GO = f'package main\nimport "fmt"\nfunc main() {{ fmt.Println("{READY}") }}\n'
RUST = f'fn main() {{ println!("{READY}"); }}\n'

# By the program that they need, then by name.
LAYOUTS = {
    "python3": {
        "lone": {"My Bot (1).py": PYTHON},
        "notepad": {"bot.py.txt": PYTHON},
        "modules": {"main.py": "from words import *\n" + SAYS, "words.py": WORDS},
        "pycharm": under("proj", {"src/bot.py": "from src.words import *\n" + SAYS})
        | {"proj/src/words.py": WORDS, "proj/.idea/x.xml": "", "proj/venv/pyvenv.cfg": ""}
        | {"proj/venv/bin/tool.py": PYTHON},
        "package": {"src/ada/__init__.py": "", "src/ada/words.py": WORDS, "pyproject.toml": ""}
        | {"src/ada/__main__.py": "from .words import *\n" + SAYS},
        "guarded": {"bot.py": f"if __name__ == '__main__':\n print('{READY}')", "x.py": "print()"},
        "shadow": {"main.py": "import random, ways.random\nrandom.seed()\n" + PYTHON}
        | {"ways/random.py": ""},
        "method": {"bot.py": "class Game:\n def getPlayer(self): 0\n" + PYTHON},
        "data": {"src/bot.py": 'print(open("say.txt").read())', "src/say.txt": READY},
        "tests": {"bot.py": PYTHON, "test_bot.py": "import bot\nprint(1)"},
        "copy": {"bot.py": PYTHON, "bot (1).py": PYTHON, "again/bot.py": PYTHON},
        "zip": {"report.pdf": "", "bot.zip": zipped({"in.tar.gz": tarred({"a/b.py": PYTHON})})},
        "script": {"play.sh": f"#!/bin/sh\r\necho '{READY}'\r\n"},
    },
    "cc": {
        "lone": {"BOT.C": C, "bot.exe": b"MZ\0"},
        "parts": C_PARTS | {"src/draft.c": "not C", "tests/test.c": "int main() {}"},
        "no-header": {"a.c": "void say(void);\nint main() { say(); }"}
        | {"b.c": C.replace("int main", "void say")},
        "make": {"bot.c": "#include <stdio.h>\nint main() { puts(WORDS); }", "ada": b"\xcf\0"}
        | {"Makefile": f"OUT = ada\n$(OUT): bot.c\n\t$(CC) '-DWORDS=\"{READY}\"' -o $@ bot.c\n"},
        "windows-make": {"bot.c": C, "Makefile": "bot.exe: bot.c\r\n    cl -o bot.exe bot.c\r\n"},
    },
    "cmake": {
        "clion": {"main.cpp": "#include <cstdio>\nint main() { std::puts(WORDS); }"}
        | {"cmake-build-debug/CMakeFiles/id.c": C}
        | {
            "CMakeLists.txt": "cmake_minimum_required(VERSION 3.12)\nproject(ada CXX)\n"
            f'add_compile_definitions(WORDS="{READY}")\nadd_executable(${{PROJECT_NAME}} main.cpp)'
        },
        "mixed": {
            "a.cc": '#include <cstdio>\nextern "C" {\n#include "w.h"\n}\nint main(){puts(w());}'
        }
        | {"w.h": "const char *w(void);", "w.c": f'const char *w(void) {{ return "{READY}"; }}'},
    },
    "javac": {
        "renamed": {"Bot-1.java": "\ufeff" + java()},
        "maven": under("src/main/java", JAVA_PARTS)
        | {
            "pom.xml": "<project/>",
            "src/test/java/MainTest.java": "import org.junit.*; class T {}",
        },
        "flattened": {name.rpartition("/")[2]: text for name, text in JAVA_PARTS.items()}
        | {"Main.java": JAVA_PARTS["edu/ada/Main.java"].encode() + b"// caf\xe9"},
    },
    "node": {
        "npm": {"package.json": '{"scripts": {"start": "node lib/bot.js"}}', "old.js": JAVASCRIPT}
        | {"lib/bot.js": f'require("say"); // "{READY}"', "node_modules/say/index.js": JAVASCRIPT},
        "modules": {"main.mjs": 'import "./say.mjs";', "say.mjs": JAVASCRIPT},
    },
    "go": {
        "lone": {"bot.go": GO},
        "module": {
            "go.mod": "module ada\n\ngo 1.18.2\ntoolchain go1.99.0\n",
            "cmd/bot/main.go": GO,
        },
    },
    "cargo": {
        "lone": {"my bot.rs": RUST},
        "cargo": {"Cargo.toml": '[package]\nname = "a-b"\nversion = "0.1.0"', "src/main.rs": RUST},
    },
}


async def answers(spec):
    assert spec.problem is None
    async with Supervisors() as supervisors:
        await choice.greet(spec, supervisors, 120)


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    monkeypatch.setattr(choice, "PATIENCE", 120)
    monkeypatch.setattr(choice, "FURTHER_PATIENCE", 120)


@pytest.mark.parametrize("program", LAYOUTS)
async def test_each_layout_is_built_and_answers(tmp_path, program):
    require(program)
    for name, files in LAYOUTS[program].items():
        write_files(tmp_path / "entries" / name, files)
    specs, _ = await prepared(tmp_path)
    assert {name: specs[name].problem for name in LAYOUTS[program] if specs[name].problem} == {}
    for name in LAYOUTS[program]:
        await answers(specs[name])


async def test_a_file_or_an_archive_by_itself_is_an_entry(tmp_path):
    write(tmp_path / "entries" / "ada.py", PYTHON)
    write(tmp_path / "entries" / "bo.c", C, executable=True)
    write(tmp_path / "entries" / "cy.zip", zipped({"cy/bot.py": PYTHON}))
    write(tmp_path / "entries" / "di\udce9" / "b\udcf6t.py", PYTHON)
    specs, warnings = await prepared(tmp_path)
    for key in ("ada", "bo", "cy", "di_"):
        await answers(specs[key])
    assert any(warning.startswith("cy:") and "cy/bot.py" in warning for warning in warnings)


async def test_of_several_programs_the_one_that_answers_is_the_bot(tmp_path):
    decoy = f'import sys\nprint("{READY}", file=sys.stderr)'
    entries = {
        "one": {"a.py": decoy, "z.py": PYTHON},
        "two": {"a.py": PYTHON, "z.py": PYTHON + "# better"},
        "none": {"a.py": decoy + "\n1 / 0", "z.py": decoy},
        "wrapper": {"plain.py": PYTHON, "smart.py": "import plain\nprint()"},
    }
    for name, files in entries.items():
        write_files(tmp_path / "entries" / f"has-{name}", files)
    for _ in ("tried", "remembered"):
        specs, warnings = await prepared(tmp_path)
        assert specs["has-one"].command[-1] == "z.py"
        assert any(warning.startswith("has-one: z.py") for warning in warnings)
        assert specs["has-wrapper"].command[-1] == "smart.py"
        assert "a.py, z.py. Keep only one" in specs["has-two"].problem
        assert "tried a.py, z.py" in specs["has-none"].problem
        assert "ZeroDivisionError" in specs["has-none"].problem


async def test_a_program_that_never_ends_is_given_up_once_another_answers(tmp_path, monkeypatch):
    monkeypatch.setattr(choice, "FURTHER_PATIENCE", 0)
    trainer = "import time\ntime.sleep(150)\nimport bot"
    write_files(tmp_path / "entries" / "ada", {"bot.py": PYTHON, "a_trainer.py": trainer})
    assert (await prepared(tmp_path)).specs["ada"].command[-1] == "bot.py"


@pytest.mark.quick
@pytest.mark.parametrize(
    ("files", "language", "runs"),
    [
        ({"a.py": "from blottlebots import Bot, run\nrun(Bot)"}, "Python on the kit", "a.py"),
        ({"a.py": 'raw_input()\nprint "ready"'}, "Python 2", "a.py"),
        ({"a.py": "def deployFleet(): 0\ndef chooseMove(): 0"}, "classic Python", "a.py"),
        (
            dict.fromkeys(["Players/ada.py", "Players/randomPlayer.py"], "def getPlayer(): 0")
            | {"__main__.py": "main()", "const.py": ""},
            "classic Python",
            "Players/ada.py",
        ),
        ({"A.java": "class A { static class B { public static void main() {} } }"}, "Java", "A$B"),
        (
            {"A.java": java("A"), "B.java": java("B"), "build.gradle": "mainClass = 'B'"},
            "Java",
            "B",
        ),
    ],
)
def test_the_kind_of_bot_is_found_from_its_source(tmp_path, files, language, runs):
    bot = entered(tmp_path, files)
    assert bot.found.recognised == language
    assert (bot.classic or bot.command[-1]).endswith(runs)
    assert bot.found.guessed


@pytest.mark.quick
@pytest.mark.parametrize(
    ("files", "fix"),
    [
        ({"report.pdf": ""}, "only report.pdf"),
        ({"bot.ipynb": "{}"}, "Export it as a .py file"),
        ({"bot.exe": b"MZ\0"}, "built for Windows"),
        ({"Bot.java": "class Bot { /* void main() */ }"}, "Bot.java has no `main`"),
        ({"bot.rar": b"Rar!"}, "new zip file"),
        ({f"v{n}.py": f"{PYTHON}#{n}" for n in range(17)}, "More than 16"),
    ],
)
def test_what_holds_no_bot_is_refused_with_a_fix(tmp_path, files, fix):
    assert fix in entered(tmp_path, files).found.problem
