"""Programs in any other language: a script with a #! line, or a Linux executable."""

import os
from collections.abc import Iterator

from blottleships.config.settings import Candidate
from blottleships.entries.files import EntryFiles, argument, is_test
from blottleships.entries.languages.language import MOST_PROGRAMS, Finding
from blottleships.entries.languages.python import detect
from blottleships.entries.starting import ELF, starting_words

_KNOWN = (*detect.SUFFIXES, ".js", ".mjs", ".cjs")
_NO_PROGRAMS = (".o", ".so", ".a", ".node", "gradlew", "mvnw")
_MOST_OPENED = 2000


def find(files: EntryFiles) -> Iterator[Finding]:
    paths = [p for p in files.paths if not p.lower().endswith((*_KNOWN, *_NO_PROGRAMS))]
    starts = ((path, files.start(path)) for path in paths[:_MOST_OPENED])
    found = [
        (p, start) for p, start in starts if start.startswith((ELF, b"#!")) or p.endswith(".sh")
    ]
    for path, start in found[:MOST_PROGRAMS]:
        home = os.path.dirname(path)
        name = os.path.join(".", argument(path, home))
        command, build = starting_words(os.path.join(files.top, path), name)
        candidate = Candidate(name=path, directory=home or ".", command=command, build=build)
        language = "a Linux program" if start == ELF else "a script"
        yield Finding(language, candidate, (path,), last_resort=start == ELF or is_test(path))
