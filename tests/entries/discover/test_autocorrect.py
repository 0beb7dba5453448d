"""A `bot.toml` wins where it exists, and its common mistakes are corrected with a note."""

import json
import random
import shlex

import msgspec
import pytest

from blottleships.entries.prepare.checks import problems
from blottleships.text import printable
from tests.support.downloads import PYTHON, C, entered, java, settings_in, under

FILES = {"bot.py": PYTHON, "src/Main.py": PYTHON, "bot.c": C, "tool": b"\x7fELF"}
FILES["old.py"] = 'print "ready"'


@pytest.mark.parametrize(
    ("text", "command", "build"),
    [
        ('command = "python bot.py"', "python3 bot.py", ""),
        ('command = "py -3 bot.py"', "python3 bot.py", ""),
        ('command = ["python3.99", "bot.py"]', "python3 bot.py", ""),
        (r'command = "venv\Scripts\python.exe src\main.py"', "python3 src/Main.py", ""),
        ('command = "C:/Python312/python.exe bot.py"', "python3 bot.py", ""),
        ('command = ".venv/bin/python BOT.py"', "python3 bot.py", ""),
        ('command = "bot.py --fast"', "python3 ./bot.py --fast", ""),
        (r"command = '.\bot.py'", "python3 ./bot.py", ""),
        ('command = "python3 main.py"', "python3 src/Main.py", ""),
        ('command = "python old.py"', "python2 old.py", ""),
        ('command = "./b"\nbuild = "cc -o b src/BOT.c"', "./b", "cc -o b bot.c"),
        ('command = "./tool"', "./tool", "chmod +x ./tool"),
        ("command = \u201cpython3 bot.py\u201d\nbatch = True", "python3 bot.py", ""),
        ("Command: python3 bot.py  # mine", "python3 bot.py", ""),
        ('[bots.ada]\ncomand = "python3 bot.py"\nauthor = "Ada"', "python3 bot.py", ""),
        ('run = "python3 bot.py"\nbuild = "pip install -r x.txt"', "python3 bot.py", ""),
        ('command = "bot.exe"\nbuild = "cc -o bot.exe bot.c"', "./bot.exe", "cc -o bot.exe bot.c"),
        ('command = "./bot.exe"\nbuild = "cc -o bot bot.c"', "./bot", "cc -o bot bot.c"),
        ('command = "a.exe"\nbuild = "cc bot.c"', "./a.out", "cc bot.c"),
        ('command = "bot"\nbuild = "make"', "./bot", "make"),
        ('command = "./b"\nbuild = "cc -o b *.c"', "./b", "sh -c 'cc -o b *.c'"),
        ('command = "cc -o b bot.c && ./b"', "./b", "cc -o b bot.c"),
        ('command = "./bot"', "./bot.bin", "cc -O2 -o bot.bin bot.c -lm -pthread"),
    ],
)
def test_a_mistake_is_corrected_and_noted(tmp_path, text, command, build):
    bot = entered(tmp_path, FILES | {"bot.toml": text})
    assert (bot.found.problem, shlex.join(bot.command), shlex.join(bot.build)) == (
        None,
        command,
        build,
    )
    assert bot.found.guessed and bot.found.notes


@pytest.mark.parametrize(
    "text",
    [
        'command = "python3 bot.py"',
        'command = "python3 Bot.py"\nbuild = "cp bot.py Bot.py"',
        'command = "./bot --name BOT"\nbuild = "cc -o bot bot.c"',
        'command = "./out/bot"\nbuild = "sh -c \'mkdir out && cc -o out/bot bot.c\'"',
        """command = ["sh", "-c", "printf 'a\\\\n' | cat"]""",
    ],
)
def test_a_correct_file_is_taken_as_it_is(tmp_path, text):
    bot = entered(tmp_path, FILES | {"bot.toml": text})
    assert (bot.found.problem, bot.found.guessed, bot.found.notes) == (None, False, ())


@pytest.mark.parametrize("name", ["Bot.TOML", "bot.toml.txt", "bot (1).toml", "deep/er/bot.toml"])
def test_the_file_is_found_under_the_names_that_it_gets(tmp_path, name):
    bot = entered(tmp_path, {name: 'command = "sh -x b"', "other.py": PYTHON})
    assert bot.command == ("sh", "-x", "b")
    assert bot.directory == str((tmp_path / "entries" / "ada" / name).parent)
    assert bot.found.guessed and name in bot.found.notes[0]


def test_python_is_left_to_the_entrys_own_choice_of_version(tmp_path):
    files = {"bot.toml": 'command = "python bot.py"', ".python-version": "2.7"}
    assert entered(tmp_path, FILES | files).command == ("python", "bot.py")


def test_two_files_are_both_tried_unless_they_set_more_than_what_to_run(tmp_path):
    files = {"a/bot.toml": 'command = "./a"', "b/bot.toml": 'command = "./b"'}
    tried = [(each.directory, *each.command) for each in entered(tmp_path, files).found.candidates]
    assert tried == [("a", "./a"), ("b", "./b")]
    files["b/bot.toml"] += '\nlifetime = "tournament"'
    assert (
        "more than one bot.toml: a/bot.toml, b/bot.toml" in entered(tmp_path, files).found.problem
    )


def test_a_build_by_maven_gives_way_to_javac(tmp_path):
    text = 'build = "mvn package"\ncommand = "java -jar target/b.jar"\nlifetime = "tournament"'
    bot = entered(tmp_path, under("src/main/java", {"Bot.java": java()}) | {"bot.toml": text})
    assert (bot.build[0], bot.command[-1], bot.lifetime) == ("javac", "Bot", "tournament")
    assert bot.found.notes[0].startswith("Maven and Gradle need a network")


WORDS = [
    *("python", "py", "-3", "java", "cc", "-o", "sh", "-c", "mvn", "bot.py", "./bot", "bot.exe"),
    *("./tool", "src", "..", "/", ".", "", " ", "&&", "*", ";", "'", '"', "\\", "\0", "\n", "é"),
    *("x" * 300, "~", "src/main.py", "python3.9999"),
]
KEYS = ["command", "build", "classic", "directory", "env", "Run", "python", "bots", "batch"]
CODE = [
    *("int main(", "void main(", "func main(", "fn main(", "class A {", "}", "package a.b;", "\n"),
    *("import ", "from . import ", "a", "#!", "#include <", "a.h>", "require('./", "print ", "\0"),
    *("[package]", "name = 1", "a: a.c\n\tcc -o $@", "add_executable(", '{"bin": ', "\udcff", "/*"),
]
NAMES = [
    *(
        "a.py",
        "a/__init__.py",
        "a/b.py",
        "a.c",
        "src/a.h",
        "A.java",
        "a.js",
        "-a.go",
        "run",
        "a.sh",
    ),
    *("src/main.rs", "Cargo.toml", "Makefile", "CMakeLists.txt", "package.json", "go.mod", "a.jar"),
    *("requirements.txt", "pyproject.toml"),
]


def test_no_files_whatever_are_more_than_a_refusal(tmp_path):
    chance, outcomes = random.Random(1), set()

    def value():
        words = chance.choices(WORDS, k=chance.randint(0, 4))
        return json.dumps(chance.choice([words, " ".join(words), "".join(words), 1]))

    for number in range(3000):
        files = {
            name: "".join(chance.choices(CODE, k=6)).encode(errors="surrogateescape")
            for name in chance.sample(NAMES, 4)
        }
        if number % 2:
            keys = {"command", *chance.sample(KEYS, chance.randint(0, 2))}
            files |= FILES | {"bot.toml": "\n".join(f"{key} = {value()}" for key in sorted(keys))}
        bot = entered(tmp_path / str(number), files)
        assert bool(bot.found.problem) != bool(bot.command or bot.classic)
        said = problems([bot], settings_in(tmp_path / str(number))).get("ada", "")
        assert printable(said) == said
        msgspec.json.encode(bot)
        outcomes.add(bot.found.problem is None)
    assert outcomes == {True, False}
