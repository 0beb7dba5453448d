"""C and C++: by the project's Makefile or CMakeLists.txt, or else by the compiler alone."""

import glob
import os
import re
import shlex
from collections.abc import Iterator, Sequence
from functools import cache

from blottleships.entries.languages.language import (
    MOST_PROGRAMS,
    PROGRAM,
    Environment,
    Example,
    Finding,
    Language,
    Launch,
    Tool,
    built_by,
    first_match,
    lacks_linux_program,
)
from blottleships.entries.sources import (
    EntryFiles,
    argument,
    closeness,
    is_test,
    nearest_to,
    reachable,
)
from blottleships.entries.tool_versions import version_in
from blottleships.entries.working_copy import WorkingCopy

_SOURCES = (".c", ".cc", ".cpp", ".cxx", ".c++")
_HEADERS = (".h", ".hh", ".hpp", ".hxx")
_MAIN = re.compile(r"(?:\b(?:int|void|auto|signed|int32_t)\s++|^)main\s*+\(", re.MULTILINE)
_INCLUDE = re.compile(r"""^([ \t]*+#[ \t]*+include[ \t]*+["<])([^">\n]++)""", re.MULTILINE)
_MAKE_SETTING = re.compile(r"^(\w++)[ \t]*+[:?]{0,2}=([^#\n]*+)", re.MULTILINE)
_MAKE_RULE = re.compile(r"^([^\s:=#][^:=#\n]*+):(?!=)([^\n]*+)((?:\n\t[^\n]*+)*+)", re.MULTILINE)
_VARIABLE = re.compile(r"\$[({](\w++)[)}]")
_PLAIN_PATH = re.compile(r"\w[\w./+-]*")
_LETTER = re.compile(r"(?<!\w)'([^\0-\x7f])'")
_PATH = re.compile(r"(?<![\w.+/\\*%-])[\w./\\*%][\w./\\*%+-]{0,200}\.(?i:[ch](?:pp|xx|c|h)?|o)\b")
_FOLDER = re.compile(
    r"(\s-I ?|_(?:sub)?director(?:y|ies) ?\((?:\w+ [A-Z]+ )?|^\w*(?:DIR|SRC|INC)\w* *[:?]?= *)"
    r"([\w./\\-]*\w)(?=[\s)]|$)",
    re.MULTILINE,
)
_NEW_STANDARD = re.compile(r"(-std=(?:c|gnu)(?=23)|-std=(?:c|gnu)\+\+(?=26|2c))\w\w")
_CMAKE_MINIMUM = re.compile(r'(?i)(cmake_minimum_required\s*+\(\s*+VERSION\s++"?)([\d.]++)')
_BUILD_FILES = ("CMakeLists.txt", "Makefile", "makefile", "GNUmakefile")
_CMAKE_FOLDER = ".cmake-build"
_LONGEST_BUILD_FILE = 1 << 16


def find(files: EntryFiles) -> Iterator[Finding]:
    sources = files.ending(*_SOURCES)
    mains = [path for path in sources if _MAIN.search(files.code(path))][:MOST_PROGRAMS]
    if not mains:
        return
    by_name: dict[str, list[str]] = {}
    for path in (*sources, *files.ending(*_HEADERS)):
        by_name.setdefault(os.path.basename(path), []).append(path)

    @cache
    def includes(path: str) -> dict[str, str]:
        """Each file in the entry that `path` includes, and how the #include spells it."""
        spellings = (_included(files, path, line) for line in _INCLUDE.finditer(files.source(path)))
        known = (name for name in spellings if os.path.basename(name) in by_name)
        return {nearest_to(path, by_name[os.path.basename(name)]): name for name in known}

    def uses(path: str) -> Iterator[str]:
        yield from includes(path)
        stem = os.path.splitext(os.path.basename(path))[0]
        bodies = [body for suffix in _SOURCES for body in by_name.get(stem + suffix, ())]
        if bodies and path not in sources and (body := nearest_to(path, bodies)) not in mains:
            yield body

    yield from _declared(files, sources, mains)
    for main in mains:
        needed = reachable(main, uses)
        included = {file: name for path in needed for file, name in includes(path).items()}
        folders = {file.removesuffix(name).rstrip("/") for file, name in included.items()}
        shared = [path for path in _beside(main, sources, mains) if path not in included]
        everything = list(dict.fromkeys([main, *shared]))
        least = [path for path in needed if path in sources and path not in included]
        yield _compiled(files, main, least, needed, folders)
        # Functions may be declared in a header of another name, or in none.
        if set(everything) - set(least):
            name = f"{main} with every other source"
            together = list(dict.fromkeys([*least, *everything]))
            found = _compiled(files, name, together, (*together, *needed), folders)
            yield found._replace(last_resort=True)


def _included(files: EntryFiles, path: str, line: re.Match[str]) -> str:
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


def _beside(main: str, sources: Sequence[str], mains: Sequence[str]) -> Iterator[str]:
    """The sources with no `main`, except those that are nearer to another program."""
    rivals = [each for each in mains if not is_test(each)] or mains
    for path in sources:
        nearest = closeness(path, nearest_to(path, rivals))
        if path not in mains and not is_test(path) and closeness(path, main) >= nearest:
            yield path


def _language(sources: Sequence[str]) -> str:
    return "C" if all(path.lower().endswith(".c") for path in sources) else "C++"


def _compiled(
    files: EntryFiles, name: str, units: list[str], sources: tuple[str, ...], folders: set[str]
) -> Finding:
    main, language = units[0], _language(units)
    home = files.home(main, _HEADERS)
    words = ["cc"] if language == "C" else ["c++", "-std=gnu++20"]
    words += ["-O2", "-o", PROGRAM]
    words += [f"-I{argument(at, home)}" for at in sorted(folders - {os.path.dirname(main)})]
    for path in units:
        # The compiler would read a .C file as C++, and c++ would read a .c file as C++.
        kind = "c" if path.lower().endswith(".c") else "c++"
        if path != path[:-4] + path[-4:].lower() or language != _language([path]) or "-x" in words:
            words += ["-x", kind]
        words.append(argument(path, home))
    candidate = built_by((*words, "-lm", "-pthread"), name, home)
    return Finding(language, candidate, sources, last_resort=is_test(main))


def _declared(files: EntryFiles, sources: list[str], mains: list[str]) -> Iterator[Finding]:
    """The programs that the nearest build file above each `main` makes."""
    found = (files.above(main, *_BUILD_FILES) for main in mains)
    for path in dict.fromkeys(filter(None, found)):
        folder, text = os.path.dirname(path), files.source(path)[:_LONGEST_BUILD_FILE]
        own = tuple(each for each in sources if each.startswith(os.path.join(folder, "")))
        text = _with_true_paths(files, text)
        programs = _cmake_programs(text) if path.lower().endswith(".txt") else _make_programs(text)
        for program, build in list(programs)[:MOST_PROGRAMS]:
            name = f"{os.path.basename(program)} from {path}"
            candidate = built_by(build, name, folder, program)
            spare = is_test(f"{program}.")
            yield Finding(_language(own), candidate, (path, *own), not spare, last_resort=spare)


def _expanded(text: str, values: dict[str, str]) -> str:
    for _ in range(4):
        text = _VARIABLE.sub(lambda found: values.get(found[1], found[0])[:200], text[:2000])
    return text


def _make_programs(text: str) -> Iterator[tuple[str, tuple[str, ...]]]:
    text = text.replace("\r", "").replace("\\\n", " ")
    values = {name: value.strip() for name, value in _MAKE_SETTING.findall(text)}
    programs: dict[str, str] = {}
    for targets, _, recipe in _MAKE_RULE.findall(text):
        target = _expanded(targets, values).strip().removeprefix("./")
        for line in recipe.splitlines():
            line = _expanded(line, values).replace("$@", target)
            output = re.search(r"\s-o\s*(?:\./)?(\S+)", line)
            linked = output and " -c " not in f"{line} " and not output[1].endswith((".o", ".so"))
            if output and linked and all(map(_PLAIN_PATH.fullmatch, (target, output[1]))):
                programs.setdefault(output[1], target)
    # -B, since a program that came with the entry was built for another machine.
    return ((program, ("make", "-B", target)) for program, target in programs.items())


def _cmake_programs(text: str) -> Iterator[tuple[str, tuple[str, ...]]]:
    text = re.sub("#.*", "", text)
    values = dict(re.findall(r'(?i)\bset\s*+\(\s*+(\w++)\s++"?([^\s")]++)', text))
    if project := re.search(r'(?i)\bproject\s*+\(\s*+"?([^\s")]++)', text):
        values["PROJECT_NAME"] = values["CMAKE_PROJECT_NAME"] = project[1]
    for written in re.findall(r'(?i)\badd_executable\s*+\(\s*+"?([^\s")]++)', text):
        if _PLAIN_PATH.fullmatch(target := _expanded(written, values)):
            script = (
                f"cmake -B {_CMAKE_FOLDER} -DCMAKE_BUILD_TYPE=Release"
                f" && cmake --build {_CMAKE_FOLDER} --target {shlex.quote(target)}"
            )
            yield f"{_CMAKE_FOLDER}/{target}", ("sh", "-c", script)


def environment(launch: Launch) -> Environment:
    """A sanitizer's search for leaks needs `ptrace`, so in the sandbox it would always fail."""
    # Both, because a Makefile often sets one of them. The last value counts.
    names = ("ASAN_OPTIONS", "LSAN_OPTIONS") if launch.sandboxed else ()
    return Environment({n: f"{launch.own.get(n, '')}:detect_leaks=0".lstrip(":") for n in names})


def _adapt(copy: WorkingCopy) -> None:
    def source(path: str) -> str:
        text = copy.source(path)
        if text != copy.text(path).removeprefix("\ufeff"):
            # On Windows, an accented letter fits in one `char`.
            text = _LETTER.sub(lambda found: repr(found[1].encode("cp1252", "replace"))[1:], text)
        lines = (
            _INCLUDE.sub(lambda found: found[1] + _included(copy, path, found), line)
            if _INCLUDE.match(line)
            else copy.with_true_names(line)
            for line in text.split("\n")
        )
        return "\n".join(lines)

    for path in copy.ending(*_SOURCES, *_HEADERS, ".inc", ".inl", ".ipp", ".tpp"):
        copy.write(path, source(path))
    makefiles = [*copy.named("makefile", "gnumakefile"), *copy.ending(".mk")]
    for path in makefiles:
        text = _with_true_paths(copy, copy.source(path))
        copy.write(path, _with_known_standard(copy, path, text))
    lists = [*copy.named("cmakelists.txt"), *copy.ending(".cmake")]
    for path in lists:
        copy.write(path, _for_our_cmake(copy, path, _with_true_paths(copy, copy.source(path))))
    for name in ("Makefile", "CMakeLists.txt"):
        copy.provide_everywhere(name)
    # This names the folders and the compiler of its author's computer.
    for path in copy.named("cmakecache.txt"):
        copy.remove(path)
    # A rule or a pattern such as *.cpp must find BOT.CPP, unless the project asks for .CPP.
    said = " ".join(map(copy.source, makefiles + lists))
    for path in copy.ending(*_SOURCES, *_HEADERS):
        stem, suffix = os.path.splitext(path)
        if suffix not in said:
            copy.provide(stem + suffix.lower())


def _with_true_paths(files: EntryFiles, text: str) -> str:
    """A Makefile or a CMakeLists.txt with Unix line endings, and names that work here."""

    def folder(name: str) -> str:
        return files.spelled(name) or name

    def file(name: str) -> str:
        stem, suffix = os.path.splitext(name)
        suffixes = _SOURCES if suffix == ".o" else (suffix,)
        found = (files.spelled(stem + each) for each in suffixes)
        stems = [os.path.splitext(true)[0] for true in found if true]
        return name if stem in stems or not stems else stems[0] + suffix

    def path(found: re.Match[str]) -> str:
        *folders, name = re.split(r"/|\\+", found[0])
        return "/".join([*map(folder, folders), file(name)])

    text = _PATH.sub(path, text.replace("\r\n", "\n"))
    return _FOLDER.sub(lambda found: found[1] + folder(found[2]), text)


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


_cause = first_match(
    r"^[^\s:][^:\n]*(?<!\.java):\d+(?::\d+)?: (?:fatal )?error: .*",
    r"(?:undefined reference to|multiple definition of) `.*?'",
    r"(?:^|/)(ld(?:\.\w+)?: (?!warning|.*: warning|.*in function).*)",
    r"^(?:[\w+-]*(?:cc|\+\+|clang)|cc1\w*): (?:fatal )?error: .*",
    r"^(CMake Error.*:)\n((?: .*\n?){1,3})",
    r"^CMake Error.*",
    r"^.*\*\*\* .*(?=  Stop\.$)",
    r"^(terminate called .*)(?:\n +(what.*))?",
)
_WINDOWS_HEADERS = "conio|windows|direct|io|process|dos|tchar|intrin|crtdbg|winsock2?|mmsystem"
_WINDOWS_FUNCTIONS = "(?:s?scanf|s?printf|fopen|strn?cpy|strcat|strtok)_s|_?itoa|_?stricmp|Sleep"
_NOT_FOUND = r": No such file or directory$"
_ADVICE = {
    rf"(?i)error: ((?:{_WINDOWS_HEADERS})\.h){_NOT_FOUND}": (
        r"\1 exists only on Windows, and bots run on Linux. Remove that #include and the functions"
        " from it. A bot needs only the standard library."
    ),
    rf"error: ((?:mach|mach-o|libkern|Core\w+|Foundation)/\S+){_NOT_FOUND}": (
        r"\1 exists only on macOS, and bots run on Linux. Remove that #include and the functions"
        " from it. A bot needs only the standard library."
    ),
    rf"error: (format|print|generator|mdspan|flat_map|flat_set|stdbit\.h){_NOT_FOUND}": (
        r"<\1> needs a newer compiler than this machine has. GCC 15 has it. Do without it, or ask"
        " the organizer to update GCC."
    ),
    rf":\d+: fatal error: (.+){_NOT_FOUND}": (
        r"If \1 is your own file, submit it too. If it is part of a library, submit the library's"
        " source code with the bot, or do without it."
    ),
    rf"[`'\u2018]({_WINDOWS_FUNCTIONS})['\u2019]": (
        r"\1 exists only on Windows, and bots run on Linux. Use a function of the standard library."
    ),
    r"cannot find (-l\S+?):?(?: |$)": (
        r"This machine does not have that library. Remove \1 from the build, and do without it."
    ),
    r"\*\*\* missing separator": "In a Makefile, start each command with a tab, not with spaces.",
}
_EXAMPLE = '#include <stdio.h>\nint main(void) { puts("ready " __VERSION__); }'
_C, _CPP = Example("C", "bot.c", _EXAMPLE, "gcc"), Example("C++", "bot.cpp", _EXAMPLE, "g++")
_TOOLS = (
    *(Tool(name, "gcc", _C) for name in ("cc", "gcc")),
    *(Tool(name, "g++", _CPP) for name in ("c++", "g++")),
    Tool("make", "make", ("make", "--version"), {"cc": (".c",), "g++": _SOURCES[1:]}),
    Tool(
        "cmake",
        "CMake",
        ("cmake", "--version"),
        {"make": _SOURCES, "cc": (".c",), "c++": _SOURCES[1:]},
    ),
)

LANGUAGE = Language(
    name="C, C++",
    suffixes=(*_SOURCES, *_HEADERS),
    find=find,
    examples=(_C, _CPP),
    tools=_TOOLS,
    compilers=("cc", "gcc", "c++", "g++", "clang*", "make"),
    aliases={"gcc": "cc", "clang": "cc", "g++": "c++", "clang++": "c++"},
    project_files=("Makefile", "makefile", "CMakeLists.txt"),
    ignored_files=("cmake-build-*", "*.dSYM"),
    library_folders=("CMakeFiles",),
    unplayable={".o": "is already compiled. Submit the source code"},
    environment=environment,
    why_rebuild=lacks_linux_program,
    adapt=_adapt,
    cause=_cause,
    advice=_ADVICE,
)
