"""Go, with or without a go.mod."""

import os
import re
import shlex
from collections.abc import Iterator

from blottleships.config.settings import Candidate
from blottleships.entries.languages.language import (
    MOST_PROGRAMS,
    PROGRAM,
    Example,
    Finding,
    Language,
    lacks_linux_program,
)
from blottleships.entries.sources import EntryFiles, argument

_NO_MODULES = "the modules in go.mod are not downloaded: use `go mod vendor` to include them"
_MAIN = re.compile(r"^func\s++main\s*+\(", re.MULTILINE)
_NEWER_LINES = re.compile(r"^(toolchain |go \d++\.\d++\.)", re.MULTILINE)
# Go before 1.21 cannot read those lines, and later ones would fetch the compiler that they name.
_OLDER_LINES = r"/^toolchain /d; s/^(go [0-9]+\.[0-9]+).*/\1/"


def find(files: EntryFiles) -> Iterator[Finding]:
    paths = [p for p in files.ending(".go") if not p.endswith("_test.go") and "vendor/" not in p]
    mains = [path for path in paths if _MAIN.search(files.code(path))]
    for main in mains[:MOST_PROGRAMS]:
        folder, module = os.path.dirname(main), files.above(main, "go.mod")
        home = os.path.dirname(module) if module else files.home(main)
        beside = [path for path in paths if os.path.dirname(path) == folder and path != main]
        own = [main, *(path for path in beside if path not in mains)]
        as_package = module and len(own) > len(beside)
        units = [os.path.join(".", argument(p, home)) for p in ([folder] if as_package else own)]
        build: tuple[str, ...] = ("go", "build", "-o", PROGRAM, *units)
        if module and _NEWER_LINES.search(files.text(module)):
            build = ("sh", "-c", f"sed -i -E '{_OLDER_LINES}' go.mod && {shlex.join(build)}")
        candidate = Candidate(
            name=main,
            directory=home or ".",
            command=(f"./{PROGRAM}",),
            build=build,
            env={"GOPROXY": "off", "GOTOOLCHAIN": "local"},
        )
        others = [p for p in paths if module and p.startswith(home) and p not in (*own, *mains)]
        needs = module and re.search(r"^require\b", files.text(module), re.MULTILINE)
        lacking = needs and os.path.join(home, "vendor/modules.txt") not in files
        yield Finding("Go", candidate, (*own, *others), note=_NO_MODULES if lacking else "")


_EXAMPLE = """package main
import ("os"; "runtime")
func main() { os.Stdout.WriteString("ready " + runtime.Version()) }"""

LANGUAGE = Language(
    name="Go",
    suffixes=(".go",),
    find=find,
    examples=(Example("Go", "bot.go", _EXAMPLE, "Go"),),
    compilers=("go",),
    project_files=("go.mod",),
    why_rebuild=lacks_linux_program,
)
