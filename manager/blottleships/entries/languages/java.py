"""Java, in any layout. Maven and Gradle need a network, so javac is given the sources directly."""

import os
import re
import shlex
from collections.abc import Iterator, Sequence
from functools import cache

from blottleships.config.settings import BotSettings, Candidate
from blottleships.entries.archives import read
from blottleships.entries.errors import Unplayable
from blottleships.entries.languages.language import (
    MOST_PROGRAMS,
    NO_BUILD,
    Environment,
    Example,
    Finding,
    Language,
    Launch,
)
from blottleships.entries.sources import (
    EntryFiles,
    argument,
    is_test,
    nearest_to,
    reachable,
)

_SUFFIXES = (".java", ".java.txt")
_NEEDS = "a Java Development Kit (JDK)"
_CLASSES = ".classes"
_COPIES = ".sources"
_MOST_TYPES = 50
_PACKAGE = re.compile(r"\bpackage\s++([\w.]++)\s*+;")
_TOKEN = re.compile(
    r"(?P<public>\bpublic\s++(?:(?:final|abstract|sealed)\s++){0,2})?"
    r"(?<![.\w])(?:class|interface|enum|record)\s++(?P<type>[\w$]++)"
    r"|(?P<main>\bvoid\s++main\s*+\()|[{}]"
)
_BUILD_FILES = ("pom.xml", "build.gradle", "build.gradle.kts", "manifest.mf")
_OUTPUT = re.compile(r"(^|/)(target|build|out|dist|gradle)/")
_JAR_LISTING = read.Limits(members=50_000, bytes=1 << 30)
_NEEDS_NETWORK = re.compile(r"\b(mvnw?|gradlew?)\b")
_OWN_HEAP = re.compile(r"-Xm[xs]|-XX:Max(RAM|HeapSize)")
# Java's optimising compiler shares the bot's one core, so it is only for code that runs very often.
_PLAY_OPTIONS = "-XX:Tier4InvocationThreshold=200000 -XX:Tier4CompileThreshold=300000"
_BUILD_OPTIONS = "-XX:TieredStopAtLevel=1"


class _Source:
    def __init__(self, code: str) -> None:
        package = _PACKAGE.search(code)
        self.package = f"{package[1]}." if package else ""
        self.words = set(re.findall(r"[\w$]+", code))
        self.types: list[str] = []
        self.public = self.main = ""
        """The names of its public class, and of the class with `main` as `java` wants it."""
        around: list[str] = []
        opening = ""
        for token in _TOKEN.finditer(code):
            if token["type"]:
                opening = token["type"]
                if not around:
                    self.types.append(opening)
                    self.public = opening if token["public"] else self.public
            elif token["main"] and not self.main:
                self.main = self.package + "$".join(filter(None, around))
            elif token[0] == "{":
                around.append(opening)
                opening = ""
            elif token[0] == "}" and around:
                around.pop()


def find(files: EntryFiles) -> Iterator[Finding]:
    sources = {path: _Source(files.code(path)) for path in files.ending(*_SUFFIXES)}
    declaring: dict[str, dict[str, list[str]]] = {}
    for path, source in sources.items():
        for name in source.types[:_MOST_TYPES]:
            declaring.setdefault(name, {}).setdefault(source.package, []).append(path)

    @cache
    def uses(path: str) -> list[str]:
        """The files whose types it names. This leaves out tests, drafts and second copies."""
        source = sources[path]
        mentioned = sorted((source.words & declaring.keys()) - set(source.types))
        return [
            nearest_to(path, paths)
            for name in mentioned
            for package, paths in declaring[name].items()
            if package == source.package or (package and package.split(".")[-2] in source.words)
        ]

    jars = files.ending(".jar")[:MOST_PROGRAMS]
    libraries = [jar for jar in jars if not _OUTPUT.search(jar)]
    said = " ".join(map(files.text, files.named(*_BUILD_FILES)))
    for path in [path for path, source in sources.items() if source.main][:MOST_PROGRAMS]:
        needed = reachable(path, uses)
        main = re.escape(sources[path].main)
        declared = re.search(rf"(?i:main[.-]?class)\D{{1,12}}?(?<![\w.]){main}\b", said) is not None
        candidate = _compiled(files, needed, sources, libraries)
        yield Finding("Java", candidate, needed, declared, last_resort=is_test(path))
    for jar in jars:
        if _is_runnable(os.path.join(files.top, jar)):
            home = files.home(jar)
            command = ("java", "-jar", argument(jar, home))
            candidate = Candidate(name=jar, directory=home or ".", command=command)
            yield Finding("Java", candidate, (jar,), last_resort=True)


def _compiled(
    files: EntryFiles, needed: Sequence[str], sources: dict[str, _Source], jars: list[str]
) -> Candidate:
    path = needed[0]
    home = files.home(path)
    steps, units = [], []
    for number, each in enumerate(needed):
        unit, name = argument(each, home), os.path.basename(each)
        wanted = f"{sources[each].public or name.partition('.')[0]}.java"
        marked = files.text(each).startswith("\ufeff")
        # javac refuses a byte-order mark, and a public class in a file of another name.
        if marked or name != wanted:
            folder = f"{_COPIES}/{number}"
            copy = f"{folder}/{wanted}"
            steps.append(f"mkdir -p {folder}")
            steps.append(f"tail -c +{4 if marked else 1} {shlex.quote(unit)} >{shlex.quote(copy)}")
            unit = copy
        units.append(unit)
    is_utf8 = not any(re.search("[\udc80-\udcff]", files.text(each)) for each in needed)
    libraries = [argument(jar, home) for jar in jars]
    build = ["javac", "-encoding", "UTF-8" if is_utf8 else "ISO-8859-1", "-d", _CLASSES]
    build += [*(["-cp", ":".join(libraries)] if libraries else []), *units]
    places = [_CLASSES, *_resources(files, path, sources[path].package, home), *libraries]
    return Candidate(
        name=path,
        directory=home or ".",
        command=("java", "-cp", ":".join(places), sources[path].main),
        build=("sh", "-c", " && ".join([*steps, shlex.join(build)])) if steps else tuple(build),
    )


def _resources(files: EntryFiles, path: str, package: str, home: str) -> Iterator[str]:
    """Where an IDE or a build tool would have copied resources from."""
    root = f"{os.path.dirname(path)}/".removesuffix(package.replace(".", "/")).rstrip("/")
    for folder in (os.path.join(os.path.dirname(root), "resources"), root):
        inside = (each for each in files.paths if each.startswith(os.path.join(folder, "")))
        if any(not each.endswith((".java", ".class", ".md")) for each in inside):
            yield argument(folder, home)


def _is_runnable(jar: str) -> bool:
    try:
        with read.open_members(jar, "", _JAR_LISTING) as members:
            manifests = (each for each in members if each.path.upper() == "META-INF/MANIFEST.MF")
            found = any(b"Main-Class:" in manifest.start(1 << 16) for manifest in manifests)
            return found and not jar.endswith("-wrapper.jar")
    except Unplayable:
        return False


def _environment(launch: Launch) -> Environment:
    has_own_heap = any(_OWN_HEAP.search(text) for text in (*launch.command, *launch.own.values()))
    options = [] if has_own_heap else [f"-Xmx{launch.heap_megabytes}m"]
    # Performance data is kept under the process's id, and a clash is reported on stdout.
    options += ["-XX:-UsePerfData", _BUILD_OPTIONS if launch.building else _PLAY_OPTIONS]
    variables = launch.options("JAVA_TOOL_OPTIONS", " ".join(options))
    if launch.building:
        # Otherwise the code that joins strings is generated again at every start.
        variables |= launch.options("JDK_JAVAC_OPTIONS", "-XDstringConcat=inline")
    return Environment(variables)


def _autocorrect(words: list[str], _files: EntryFiles, _start: str) -> list[str] | None:
    """Windows separates the parts of a class path with `;`."""
    if not (found := re.fullmatch(r"((?:.*/)?javac?)(?i:\.exe)?", words[0])):
        return None
    return [found[1], *(word.replace(";", ":") for word in words[1:])]


def _why_rebuild(bot: BotSettings) -> str | None:
    if _NEEDS_NETWORK.search(" ".join((*bot.build, *bot.command[:1]))):
        return "Maven and Gradle need a network"
    if bot.build or bot.command[:1] != ("java",) or not bot.directory:
        return None
    is_compiled = EntryFiles(bot.directory).ending(".class", ".jar")
    return None if is_compiled or any(word.endswith(".java") for word in bot.command) else NO_BUILD


def _named_files(command: Sequence[str]) -> list[str]:
    return [f"{command[-1]}.class"] if os.path.basename(command[0]) == "java" else []


_EXAMPLE = """class Bot { public static void main(String[] words) {
    System.out.println("ready " + System.getProperty("java.version")); } }"""

LANGUAGE = Language(
    name="Java",
    suffixes=_SUFFIXES,
    find=find,
    examples=(Example("Java", "Bot.java", _EXAMPLE, _NEEDS),),
    compilers=("javac",),
    runners=("java",),
    install_advice={"java": _NEEDS, "javac": _NEEDS},
    project_files=("pom.xml", "build.gradle", "build.gradle.kts"),
    program_suffixes=(".jar",),
    ignored_files=(".gradle", ".metadata"),
    unplayable={".class": "is already compiled. Submit the source code"},
    environment=_environment,
    autocorrect=_autocorrect,
    why_rebuild=_why_rebuild,
    named_files=_named_files,
)
