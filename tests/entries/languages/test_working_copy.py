"""What works on Windows, on macOS or with newer tools works here, and the entry is not changed."""

import os
import re
from itertools import product

import pytest
from msgspec.structs import replace

from blottleships.config.changes import changes
from blottleships.entries.contents import folder_digest
from blottleships.entries.discover.folder import load_tournament
from blottleships.entries.languages.working_copy import WorkingCopy
from blottleships.entries.prepare.pipeline import prepare
from blottleships.model.records import BotSpec
from blottleships.model.run_rules import RunRules
from blottleships.store.sqlite.database import open_database
from blottleships.system.tool_versions import installed_version
from blottleships.tournament.resuming import as_begun, new_run
from tests.support.downloads import entered, java, write_files
from tests.support.entries import output_of, prepared, write_event
from tests.support.system import require

SAID = "Zoë"


def toml(command, build=""):
    return {"bot.toml": f"command = '{command}'\n" + f"build = '{build}'" * bool(build)}


def saved(files, encoding):
    """As an editor on Windows saves them."""
    return {name: text.replace("\n", "\r\n").encode(encoding) for name, text in files.items()}


def c(top="", says=f'"{SAID}"'):
    return f"#include <stdio.h>\n{top}\nint main(void) {{ puts({says}); }}\n"


WORDS_H = f'#pragma once\n#define WORDS "{SAID}"\n'
READS = 'char *read() {{ static char s[9]; return fgets(s, 9, fopen("{}", "r")); }}'
MAKEFILE = "OBJECTS = bot.o\nbot: $(OBJECTS)\n\t$(CC) -o bot \\\n\t  $(OBJECTS)\n"
CMAKE = "cmake_minimum_required(VERSION {})\nproject(bot C)\nadd_executable(bot {})\n"
BY_CMAKE = toml("build/bot", "cmake -B build && cmake --build build")
GO = f'package main\nimport "fmt"\nfunc main() {{ fmt.Println("{SAID}") }}\n'
GO_PARTS = {
    "main.go": 'package main\nimport (\n"fmt"\n"example.com/bot/say"\n)\n'
    "func main() { fmt.Println(say.Words) }",
    "Say/say.go": f'package say\nconst Words = "{SAID}"',
}
RUST = f'fn main() {{ println!("{SAID}"); }}\n'
PACKAGE = '[package]\nname = "bot"\nversion = "0.1.0"\nedition = "2024"\n'

# By the program that they need, then by name. Each prints SAID.
ENTRIES = {
    "cc": {
        "utf-16": saved({"bot.c": c('#include "w.h"', "WORDS"), "w.h": WORDS_H}, "utf-16"),
        "utf-16-make": saved(
            {"bot.c": c(), "Makefile": MAKEFILE} | toml("./bot", "make"), "utf-16"
        ),
        "no-mark": saved({"bot.c": c()}, "utf-16-be"),
        "mark": saved({"bot.c": c(), "MAKEFILE": MAKEFILE} | toml("./bot", "make"), "utf-8-sig"),
        "ansi": saved({"bot.c": c("int größe; _Static_assert(!('é' >> 8 > 0), \"\");")}, "cp1252"),
        # The second byte of the last letter is a backslash.
        "japanese": saved({"bot.c": c('// 船の位置の表\n#define W "Zo\\u00eb"', "W")}, "cp932"),
        "dos": {"bot.c": c() + "\x1a"},
        "accented-file": saved({"bot.c": c(READS.format("Zoë.txt"), "read()")}, "cp1252")
        | {"zoë.txt": SAID},
        "own-encoding": saved({"bot.c": c()}, "cp1252")
        | toml("./bot", "cc -finput-charset=cp1252 -o bot bot.c"),
        "system-header": {"bot.c": c('#include "string.h"'), "String.h": "#error"},
        "includes": {
            "src/bot.c": c('#include <Math.h>\n#include "..\\Inc\\Board.h"', "WORDS"),
            "inc/board.h": '#include "String.h"\n#include <sys\\types.h>',
            "inc/String.h": '#include "string.h"\n#include "Say/Words.H"\n'
            'int n = sizeof strlen("");',
            "other/say/words.h": WORDS_H,
        },
        "make-names": {
            "src/Bot.C": c('#include "w.h"\nint class;', "WORDS"),
            "src/more.c": "int more;",
            "include/w.h": WORDS_H,
            "Makefile": "CFLAGS = -IInclude -std=c23\nbot: Src\\bot.o SRC/More.c W.h\n"
            "\t$(CC) -o bot Src\\bot.o SRC/More.c\nW.h:\n",
        }
        | toml("./bot", "make"),
        "capitals": {"bot.cpp": c(), "Makefile": "bot:\n\tg++ -o bot Bot.CPP"}
        | toml("./bot", "make"),
        "glob": {"BOT.CPP": c()} | toml("./bot", "g++ -o bot *.cpp"),
        "suffix": {"BOT.C": c("int class;")} | toml("./bot", "cc -o bot bot.c"),
        "script": saved({"bot.c": c(), "b.sh": "cc -o bot bot.c\n"}, "utf-8-sig")
        | toml("./bot", "sh b.sh"),
    },
    "cmake": {
        "newer": saved({"CMakeLists.txt": CMAKE.format("99.1", "Src/Bot.c")}, "utf-16")
        | {"src/bot.c": c(), "build/CMakeCache.txt": "CMAKE_CACHEFILE_DIR:INTERNAL=c:/bot/build"}
        | BY_CMAKE,
    },
    "javac": {
        "ansi": saved({"Bot.java": java(says="\"Zo\" + 'ë'")}, "cp1252")
        | toml("java -Dfile.encoding=UTF-8 Bot", "javac Bot.java"),
        "mark": saved({"Bot.java": java(says="say.Words.W")}, "utf-8-sig")
        | saved(
            {"Say/Words.java": f'package say; public interface Words {{ String W = "{SAID}"; }}'},
            "utf-16",
        )
        | toml("java Bot", "javac --release 99 Bot.java"),
        "class": {"bot.java": java(says=f'"{SAID}"')} | toml("java Bot", "javac Bot.java"),
    },
    "node": {
        "utf-16": saved({"bot.mjs": f'console.log("{SAID}")'} | toml("node bot.mjs"), "utf-16"),
        "require": {
            "bot.js": 'console.log(require("./Lib/Board") + require(".\\\\data").last)',
            "lib/board.js": 'module.exports = require("../Say")',
            "say/index.js": 'module.exports = "Zo"',
            "Data.json": '{"last": "ë"}',
        }
        | toml("node bot.js"),
        "import": {"bot.mjs": 'import "./Say.mjs"', "say.mjs": f'console.log("{SAID}")'}
        | toml("node bot.mjs"),
    },
    "python3": {
        "utf-16": saved({"bot.py": f'print("{SAID}")'}, "utf-16"),
        "named": saved({"bot.py": f'# coding: cp850\nprint("{SAID}")'}, "cp850"),
        "data": {
            "bot.py": 'print(open("Data\\\\Zo\u00eb.txt").read())',
            "data/zoe\u0308.txt": SAID,
        },
        "capitals": {"bot.py": 'print(open("Data/Zo.txt").read())', "data/zo.txt": SAID},
        "joined": {
            "bot.py": 'import os\nprint(open(os.path.join("Data", "Zo.txt")).read())',
            "data/zo.txt": SAID,
        },
        "shell": saved({"bot": f"#!/bin/sh\necho {SAID}\n"}, "utf-8-sig"),
    },
    "go": {
        "newer": saved(
            {"go.mod": "module bot\ngo 1.99.4\ntoolchain go1.99.5\ntool (\nx\n)\n"}, "utf-8-sig"
        )
        | saved({"bot.go": GO, "go.work": "go 1.99.4\nuse .\n"}, "utf-16")
        | toml("./bot", "go build -o bot ."),
        "no-module": GO_PARTS,
        "makes-module": {"bot.go": GO} | toml("./bot", "go mod init bot && go build"),
    },
    "cargo": {
        "newer": saved({"cargo.toml": PACKAGE + 'rust-version = "1.999"\n'}, "utf-16")
        | {"Cargo.lock": 'version = 9\n[[package]]\nname = "bot"\nversion = "0.1.0"\n'}
        | {"rust-toolchain.toml": '[toolchain]\nchannel = "1.999.0"'}
        | saved({"src/Main.rs": RUST}, "cp1252")
        | toml("target/debug/bot", "cargo build"),
        "modules": {
            "main.rs": 'mod board; fn main() { println!("{}", board::say::WORDS); }',
            "Board/Mod.rs": "pub mod say;",
            "Board/Say.rs": f'pub const WORDS: &str = "{SAID}";',
        },
    },
    "dotnet": {
        "two-encodings": saved({"Bot.cs": 'Console.WriteLine(Words.Z + "ë");'}, "cp1252")
        | {"Words.cs": 'class Words { public const string Z = "Zo"; } // ë'},
    },
}


@pytest.mark.parametrize("program", ENTRIES)
async def test_each_entry_works_as_it_did_for_its_author(tmp_path, program):
    require(program)
    for name, files in ENTRIES[program].items():
        write_files(tmp_path / "entries" / name, files)
    before = folder_digest(str(tmp_path / "entries"))
    specs, _ = await prepared(tmp_path)
    assert {name: spec.problem for name, spec in specs.items() if spec.problem} == {}
    said = {name: (await output_of(specs[name])).splitlines()[-1] for name in ENTRIES[program]}
    assert said == dict.fromkeys(said, SAID)
    assert folder_digest(str(tmp_path / "entries")) == before


@pytest.mark.parametrize(
    ("program", "files", "needed"),
    [
        ("go", {"go.mod": "module bot\ngo 1.99.4", "bot.go": GO + "var x = later()"}, "Go 1.99.4"),
        (
            "javac",
            {"pom.xml": "<maven.compiler.source>99<", "Bot.java": java(says="later")},
            "JDK 99",
        ),
        (
            "cmake",
            {"CMakeLists.txt": CMAKE.format("99.1", "a.c") + "later()", "a.c": c()} | BY_CMAKE,
            "CMake 99.1",
        ),
        (
            "cargo",
            {
                "Cargo.toml": PACKAGE + 'rust-version = "1.999"',
                "src/main.rs": "fn main() { later() }",
            }
            | toml("target/debug/bot", "cargo build"),
            "Rust 1.999",
        ),
    ],
)
async def test_code_that_needs_a_newer_tool_is_told_the_version(tmp_path, program, files, needed):
    require(program)
    write_files(tmp_path / "entries" / "ada", files)
    problem = (await prepared(tmp_path)).specs["ada"].problem
    assert "later" in problem and f"asks for {needed}" in problem
    for name, text in files.items():
        older = re.sub(r"(var x = )?later(\(\))?", "", text)
        write_files(tmp_path / "entries" / "ada", {name: older})
    assert (await prepared(tmp_path)).specs["ada"].problem is None


SHORT_MAINS = {
    "compact": {"my-bot.java": 'record R() {}\nvoid main() { IO.println("ready"); }'},
    "instance": {"A.java": 'class A { void main(String[] a) { System.out.println("ready"); } }'},
    "declared": {"A.java": 'class A { static void main() { System.out.println("ready"); } }'}
    | toml("java A", "javac A.java"),
}


async def test_a_short_main_plays_or_its_jdk_is_named(tmp_path):
    is_new = installed_version(require("javac"), "-version") >= (25,)
    for name, files in (SHORT_MAINS | {"as-advised": {"A.java": java("A", '"ready"')}}).items():
        write_files(tmp_path / "entries" / name, files)
    specs, _ = await prepared(tmp_path)
    for name in SHORT_MAINS:
        assert (
            "ready" in await output_of(specs[name]) if is_new else "JDK 25" in specs[name].problem
        )
    assert "ready" in await output_of(specs["as-advised"])


@pytest.mark.quick
@pytest.mark.parametrize(
    "code",
    [
        "class A { static public void main(final String... words) throws Exception {} }",
        "class A { @Deprecated public final static synchronized void main (String a[]) {} }",
        "interface A { static void main(java.lang.String[] a) {} }",
        "class B { void main() {} } enum A { X; public static void main(String[] a) {} }",
        "class A { void one() {}} public static void main(String[] a) {} }",
        'class A { String s = """\n } class B {\n """; public static void main(String[] a) {} }',
    ],
)
def test_any_spelling_of_the_usual_main_needs_no_new_jdk(tmp_path, code):
    bot = entered(tmp_path, {"A.java": code})
    assert bot.command[-1] == "A"
    assert not WorkingCopy(bot.directory, bot).has_changes


@pytest.mark.quick
def test_a_project_from_linux_is_left_alone(tmp_path):
    files = {
        "bot.c": c('#include <time.h>\n#include "Board.h"\nchar *s = "a\\n.txt", e = \'ë\';'),
        "Time.h": "",
        "lib/Board.h": "",
        "board.h": "",
        "other.C": "",
        "Makefile": "SRC = src\nBot: bot.o other.C\n\tcc -o Bot bot.o other.C \\\n\t-Ilib\n",
    }
    bot = entered(tmp_path, files)
    assert not WorkingCopy(bot.found.submitted, bot).has_changes


@pytest.mark.quick
@pytest.mark.parametrize(
    "files",
    [
        {"bot.c": c("char wall[3] = \"█░▒\", e = 'é';").encode("cp437")},
        {"Bot.java": java(says='"да"').encode("cp1251")}
        | toml("java Bot", "javac -encoding Cp1251 Bot.java"),
        {"bot.js": "let e = 'é'".encode("cp1252"), "table.js": b"\xff\0\x81"},
        {"bot.c": c(), "table.inc": b"\xff\0\x81", "run.sh": b"#!/bin/sh\r\nexit\r\n\0\r\n"},
        {"bot.py": 'print("iam \'Bot.py\'", "Words.txt")', "words.txt": ""},
    ],
)
def test_bytes_that_were_right_stay_the_same(tmp_path, files):
    bot = entered(tmp_path, files)
    entry = tmp_path / "entries" / "ada"
    before = {name: (entry / name).read_bytes() for name in files}
    WorkingCopy(str(entry), bot).save()
    assert {name: (entry / name).read_bytes() for name in files} == before


@pytest.mark.quick
def test_a_file_gets_a_limited_number_of_names(tmp_path):
    names = map("".join, product(*zip("abcdefghijk", "ABCDEFGHIJK", strict=True)))
    code = "\n".join(f'open("{name}.txt")' for name in names)
    bot = entered(tmp_path, {"bot.py": code, "abcdefghijk.txt": ""})
    WorkingCopy(bot.directory, bot).save()
    assert len(os.listdir(bot.directory)) == 2 + 1000


def test_no_change_goes_through_a_link_or_cuts_a_large_file(tmp_path):
    require("go")
    large = ("\ufeff" + "// words\n" * 200_000).encode()
    bot = entered(tmp_path, {"bot.go": GO, "large.c": large})
    entry = tmp_path / "entries" / "ada"
    (entry / "go.mod").symlink_to(tmp_path / "outside")
    WorkingCopy(str(entry), bot).save()
    assert not (tmp_path / "outside").exists()
    assert (entry / "large.c").read_bytes() == large


async def test_a_run_of_an_earlier_release_keeps_the_build_that_it_stored(tmp_path):
    require("javac")
    write_files(tmp_path / "entries" / "ada", saved({"Bot.java": java(says='"ë"')}, "utf-8-sig"))
    settings, today = load_tournament(str(write_event(tmp_path)), None)
    old = "mkdir s && tail -c +4 Bot.java >s/Bot.java && javac -d .classes s/Bot.java"
    bots = [replace(bot, build=("sh", "-c", old)) if bot.build else bot for bot in today.bots]
    with open_database(settings.database, create=True) as database:
        run = new_run(
            database, replace(today, bots=tuple(bots)), [BotSpec(key=b.key) for b in bots], 1
        )
    resumed = as_begun(replace(run, rules=RunRules.RELEASE_1_1), today)
    assert changes(run.settings, today) and not changes(run.settings, resumed)
    specs = await prepare([bot for bot in resumed.bots if bot.build], settings, print)
    assert "ë" in await output_of(specs[0])
