"""Making a C or C++ project from Windows, macOS or newer tools build here."""

import glob
import os
import re
from functools import cache, partial

from blottleships.entries.languages.working_copy import QUOTED_FILE, WorkingCopy
from blottleships.entries.sources import EntryFiles
from blottleships.system.tool_versions import version_in

SOURCES = (".c", ".cc", ".cpp", ".cxx", ".c++")
HEADERS = (".h", ".hh", ".hpp", ".hxx")
INCLUDE = re.compile(r"""^([ \t]*+#[ \t]*+include[ \t]*+["<])([^">\n]++)""", re.MULTILINE)
_MAKEFILE = re.compile(r"(?i)(^|/)(gnu)?makefile(\.(win|linux|txt))?$|\.mk$")
LONGEST_BUILD_FILE = 1 << 16
_MOST_BUILD_FILES = 20
_DOS_END_OF_FILE = "\x1a"
_LETTER = re.compile(r"(?<!\w)'([^\0-\x7f])'")
_PATH = re.compile(r"(?<![\w.+/\\*%-])[\w./\\*%][\w./\\*%+-]{0,200}\.(?i:[ch](?:pp|xx|c|h)?|o)\b")
_FOLDER = re.compile(
    r"(\s-I ?|_(?:sub)?director(?:y|ies) ?\((?:\w+ [A-Z]+ )?"
    r"|^\w{0,30}(?:DIR|SRC|INC)\w*+ *+[:?]?= *+)"
    r"([\w./\\-]*\w)(?=[\s)]|$)",
    re.MULTILINE,
)
_NEW_STANDARD = re.compile(r"(-std=(?:c|gnu)(?=23)|-std=(?:c|gnu)\+\+(?=26|2c))\w\w")
_CMAKE_MINIMUM = re.compile(r'(?i)(cmake_minimum_required\s*+\(\s*+VERSION\s++"?)([\d.]++)')


def adapt(copy: WorkingCopy) -> None:
    sources = copy.ending(*SOURCES, *HEADERS, ".inc", ".inl", ".ipp", ".tpp")
    for path in sources:
        text = _compilable_text(copy, path).removesuffix(_DOS_END_OF_FILE)
        text = INCLUDE.sub(partial(_true_include, copy, path), text)
        copy.write(path, copy.with_working_names(text))
    makefiles = _handwritten(copy, list(filter(_MAKEFILE.search, copy.paths)))
    for path in makefiles:
        text = with_true_paths(copy, copy.source(path))
        copy.write(path, _with_known_standard(copy, path, text))
    cmake_files = _handwritten(copy, [*copy.named("cmakelists.txt"), *copy.ending(".cmake")])
    for path in cmake_files:
        copy.write(path, _for_our_cmake(copy, path, with_true_paths(copy, copy.source(path))))
    for name in ("Makefile", "CMakeLists.txt"):
        copy.provide_everywhere(name)
    # This names the folders and the compiler of its author's computer.
    for path in copy.named("cmakecache.txt"):
        copy.remove(path)
    # A rule or a pattern such as *.cpp must find BOT.CPP, unless the project asks for .CPP.
    build_text = " ".join(map(copy.source, makefiles + cmake_files))
    for stem, suffix in map(os.path.splitext, sources):
        if not suffix.islower() and suffix not in build_text:
            copy.provide(stem + suffix.lower())


def _compilable_text(copy: WorkingCopy, path: str) -> str:
    """GCC keeps the bytes of a string in an old encoding, and the program may rely on them."""
    saved, seen = copy.text(path).removeprefix("\ufeff"), copy.source(path)
    needs_utf8 = saved != seen and (
        copy.is_wide(path)
        # In Asian encodings, half of a letter can be a backslash.
        or saved.count("\\") != seen.count("\\")
        # A variable or a file has such a letter in its name.
        or not copy.code(path).isascii()
        or any(copy.spelled(name) for name in QUOTED_FILE.findall(seen) if not name.isascii())
    )
    if not needs_utf8:
        return saved
    # On Windows, an accented letter fits in one `char`.
    return _LETTER.sub(lambda found: repr(found[1].encode("cp1252", "replace"))[1:], seen)


def _true_include(files: EntryFiles, path: str, line: re.Match[str]) -> str:
    return line[1] + included(files, path, line)


def _handwritten(files: EntryFiles, paths: list[str]) -> list[str]:
    """A tool wrote any longer build file, and it would take too long to adapt."""
    return [p for p in paths[:_MOST_BUILD_FILES] if len(files.text(p)) <= LONGEST_BUILD_FILE]


def with_true_paths(files: EntryFiles, text: str) -> str:
    """A Makefile or a CMakeLists.txt with Unix line endings, and names that work here."""

    def spelled(name: str) -> str:
        return files.spelled(name) or name

    def file(name: str) -> str:
        stem, suffix = os.path.splitext(name)
        if not suffix.islower():
            return spelled(name)
        # `adapt` gives every source a second name, with its suffix in lower case.
        found = (files.spelled(stem + each) for each in (SOURCES if suffix == ".o" else [suffix]))
        stems = [os.path.splitext(true)[0] for true in found if true]
        return name if stem in stems or not stems else stems[0] + suffix

    def path(found: re.Match[str]) -> str:
        *folders, name = re.split(r"/|\\+", found[0])
        return "/".join([*map(spelled, folders), file(name)])

    text = _PATH.sub(path, text.replace("\r\n", "\n"))
    return _FOLDER.sub(lambda found: found[1] + spelled(found[2]), text)


def _with_known_standard(copy: WorkingCopy, path: str, text: str) -> str:
    """GCC calls a standard by its year only from the version that came out after it."""
    asked = _NEW_STANDARD.search(text)
    if not asked or not (ours := copy.installed("cc", "-dumpfullversion")) or ours >= (14,):
        return text
    copy.note_newer(path, "GCC", "14", ours)
    return _NEW_STANDARD.sub(lambda found: found[1] + ("2b" if "+" in found[1] else "2x"), text)


def _for_our_cmake(copy: WorkingCopy, path: str, text: str) -> str:
    """An IDE writes its own version of CMake as the minimum. CMake 4 refuses one below 3.5."""
    asked = _CMAKE_MINIMUM.search(text)
    if not asked or not (ours := copy.installed("cmake", "--version")):
        return text
    if version_in(asked[2]) > ours:
        copy.note_newer(path, "CMake", asked[2], ours)
        return _CMAKE_MINIMUM.sub(rf"\g<1>{ours[0]}.{ours[1]}", text)
    is_too_old = ours >= (4,) and version_in(asked[2]) < (3, 5)
    return _CMAKE_MINIMUM.sub(r"\g<1>3.5", text) if is_too_old else text


def included(files: EntryFiles, path: str, line: re.Match[str]) -> str:
    """The name in an #include, as it must be spelled here."""
    name = re.sub(r"\\+", "/", line[2])
    own = files.spelled(name)
    # A String.h may include "string.h".
    is_own = own and line[1].endswith('"') and not f"/{path}".endswith(f"/{own}")
    if not is_own and own != name and name.lower() in _system_headers():
        return name if name in _system_headers() else name.lower()
    return own or name


@cache
def _system_headers() -> frozenset[str]:
    places = ["/usr/include", "/usr/include/*-linux-*", "/usr/include/c++/*"]
    places += ["/usr/include/*-linux-*/c++/*", "/usr/lib/gcc/*/*/include"]
    folders = [folder for place in places for folder in glob.glob(place)]
    names = (
        glob.glob(f"{under}*", root_dir=at) for at in folders for under in ("", "sys/", "bits/")
    )
    return frozenset(name for each in names for name in each)
