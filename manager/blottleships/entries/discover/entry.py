"""One file, folder or archive as a bot: by its `bot.toml`, or else by the recogniser."""

import os
import re

from msgspec.structs import replace

from blottleships.config.settings import BotSettings, Candidate, Found, Settings
from blottleships.entries.archives.read import is_archive
from blottleships.entries.archives.unpack import unpack
from blottleships.entries.cache import Cache
from blottleships.entries.contents import digest, list_contents
from blottleships.entries.discover.bot_toml import BOT_FILE, find_bot_files, read_bot_file
from blottleships.entries.discover.candidates import find_candidates, has_favourite, running
from blottleships.entries.errors import Unplayable
from blottleships.entries.languages.language import Finding
from blottleships.entries.languages.python.classic import is_classic_source, is_python2
from blottleships.entries.languages.python.requirements import read_requirements, requirements_file
from blottleships.entries.languages.script import ELF, starts_itself
from blottleships.entries.prepare.ownership import cache_folder
from blottleships.entries.sources import EntryFiles
from blottleships.errors import SettingsError
from blottleships.text import printable

_NEEDS_NETWORK = re.compile(r"\b(mvnw?|gradlew?)\b")
_COMPILED = ("C", "C++", "Go", "Rust")
_LISTED = 200
_USUAL = BotSettings(key="")
# A candidate has no room for these.
_NOT_TRIED = ("python", "dialect", "lifetime", "memory")


def enter(key: str, path: str, settings: Settings) -> BotSettings:
    """Its `problem` says why it cannot play, and its `notes` what was guessed. Nothing is run."""
    name = printable(os.path.basename(path), 128)
    if os.path.islink(path):
        problem = f"{name} is a symbolic link. Copy the entry itself into the folder."
        return BotSettings(key=key, found=Found(problem=problem))
    try:
        if not (os.path.isdir(path) or os.path.isfile(path)):
            raise Unplayable(f"{name} is neither a file nor a folder.")
        return _entered(key, path, name, settings)
    except (SettingsError, Unplayable) as error:
        problem = printable(str(error))
    except OSError as error:
        problem = f"Cannot read {name}: {error.strerror}."
    is_named = _is_plain(os.path.basename(path))
    return BotSettings(key=key, found=Found(problem=problem, submitted=path if is_named else None))


def _is_plain(path: str) -> bool:
    """Whether it can be stored and shown."""
    return printable(path) == path


def _entered(key: str, path: str, name: str, settings: Settings) -> BotSettings:
    files, notes = EntryFiles(path), list[str]()
    has_bot_file = os.path.lexists(os.path.join(path, BOT_FILE))
    is_packed = is_archive(path) if os.path.isfile(path) else not has_bot_file and files.packed()
    names = [os.path.basename(path), *([] if has_bot_file else files.paths)]
    if is_packed or not all(map(_is_plain, names)):
        notes.append("unpacked it" if is_packed else "read its names that are not UTF-8 as Latin-1")
        path = _unpacked(key, path, Cache(cache_folder(settings)))
        files = EntryFiles(path)
    bot = BotSettings(key=key, found=Found(submitted=path))
    if os.path.isfile(path):
        bot = _from_file(bot, files)
    else:
        bot = _with_requirements(_from_folder(bot, files, name), files, settings)
    return bot.with_found(notes=(*notes, *bot.found.notes), guessed=bool(notes or bot.found.notes))


def _unpacked(key: str, path: str, cache: Cache) -> str:
    name = digest(list_contents([path]), os.path.dirname(path))[:24]
    if not cache.use("unpacked", name, key, ""):
        with cache.scratch() as scratch:
            unpack(path, draft := os.path.join(scratch, "entry"))
            cache.add("unpacked", name, key, "", draft)
    return cache.path("unpacked", name)


def _from_file(bot: BotSettings, files: EntryFiles) -> BotSettings:
    [name] = files.paths
    path, alone = os.path.join(files.top, name), replace(bot, directory=files.top)
    if name.lower().endswith(".py") and is_classic_source(text := files.text(name)):
        notes = () if "getPlayer" in text else ("took its functions for a classic bot's",)
        return replace(alone, classic=path).with_found(notes=notes)
    try:
        if not starts_itself(path):
            return _recognised(bot, files, find_candidates(files), "it does not start itself")
    except Unplayable:
        if not os.access(path, os.X_OK):
            raise
    return replace(alone, command=(f"./{name}",))


def _from_folder(bot: BotSettings, files: EntryFiles, name: str) -> BotSettings:
    bot_files = find_bot_files(files)
    if not bot_files:
        return _recognised(bot, files, find_candidates(files), f"no {BOT_FILE}")
    if len(bot_files) > 1:
        return _recognised(bot, files, _described(files, bot_files), f"more than one {BOT_FILE}")
    [found] = bot_files
    read = read_bot_file(bot.key, os.path.join(files.top, found), printable(f"{name}/{found}"))
    if read is None:
        return _recognised(bot, files, find_candidates(files), f"{found} names no command")
    if why := _why_unbuildable(read):
        try:
            findings = [each for each in find_candidates(files) if each.candidate.build]
        except Unplayable:
            findings = []
        if findings and not findings[0].last_resort and _suits(read, findings[0]):
            return _recognised(read.with_found(submitted=files.top), files, findings, why)
    notes = (
        read.found.notes
        if found == BOT_FILE
        else (f"took {found} for its {BOT_FILE}", *read.found.notes)
    )
    return read.with_found(submitted=files.top, notes=notes)


def _described(files: EntryFiles, bot_files: list[str]) -> list[Finding]:
    """What each of several `bot.toml` files says to run."""
    findings = []
    for path in bot_files:
        bot = read_bot_file("", os.path.join(files.top, path), printable(path)) or _USUAL
        if not bot.directory or any(
            getattr(bot, key) != getattr(_USUAL, key) for key in _NOT_TRIED
        ):
            listed = printable(", ".join(bot_files), _LISTED)
            raise Unplayable(f"It has more than one {BOT_FILE}: {listed}. Hand in only one bot.")
        candidate = Candidate(
            name=path,
            directory=os.path.relpath(bot.directory, files.top),
            command=bot.command,
            classic=bot.classic and os.path.relpath(bot.classic, files.top),
            build=bot.build,
            env=bot.env,
        )
        findings.append(Finding(BOT_FILE, candidate, (path,)))
    return findings


def _why_unbuildable(bot: BotSettings) -> str | None:
    """Why a compiled bot's own `bot.toml` could never work here."""
    if _NEEDS_NETWORK.search(" ".join((*bot.build, *bot.command[:1]))):
        return "Maven and Gradle need a network"
    if bot.build or not bot.command or not bot.directory:
        return None
    program = os.path.join(bot.directory, bot.command[0])
    if bot.command[0] == "java":
        compiled = EntryFiles(bot.directory).ending(".class", ".jar")
        is_missing = not compiled and not any(word.endswith(".java") for word in bot.command)
    elif os.path.isfile(program):
        start = EntryFiles(program).start(os.path.basename(program), 256)
        is_missing = b"\0" in start and not start.startswith(ELF)
    else:
        is_missing = bot.command[0].startswith("./") or bot.command[0].endswith(".exe")
    return f"{BOT_FILE} has no build" if is_missing else None


def _suits(bot: BotSettings, finding: Finding) -> bool:
    wants_java = bool(_NEEDS_NETWORK.search(" ".join(bot.build + bot.command)))
    wants_java |= bot.command[:1] == ("java",)
    return finding.language == "Java" if wants_java else finding.language in _COMPILED


def _recognised(bot: BotSettings, files: EntryFiles, found: list[Finding], why: str) -> BotSettings:
    first, candidates = found[0], tuple(finding.candidate for finding in found)
    if has_favourite(candidates):
        guess = f"took {first.candidate.name} for the bot"
    else:
        rivals = [each.name for each in candidates if each.name not in candidates[0].outranks]
        guess = f"the bot is whichever answers hello of {printable(', '.join(rivals), _LISTED)}"
    return running(bot, first.candidate, files.top).with_found(
        recognised=first.language,
        candidates=candidates if len(candidates) > 1 else (),
        notes=(f"{why}: {guess}", *filter(None, [first.note])),
    )


def _with_requirements(bot: BotSettings, files: EntryFiles, settings: Settings) -> BotSettings:
    start = bot.directory or files.top
    if not (files.ending(".py") and os.path.isdir(start)) or bot.command[:1] in (
        ("java",),
        ("node",),
    ):
        return bot
    is_compiled = bot.build and bot.command[:1] and bot.command[0].startswith("./")
    path = requirements_file(os.path.realpath(start), files.top)
    if path is None or (is_compiled and not os.path.exists(os.path.join(start, bot.command[0]))):
        return bot
    shown = printable(os.path.relpath(path, files.top))
    if settings.libraries is False:
        return bot.with_found(
            notes=(*bot.found.notes, f"left out {shown}: the organizer allows no libraries")
        )
    allowed = None if settings.libraries is True else settings.libraries
    try:
        lines = read_requirements(path, shown, allowed)
    except (SettingsError, Unplayable) as error:
        refused = BotSettings(
            key=bot.key, found=Found(problem=str(error), submitted=bot.found.submitted)
        )
        return refused.with_found(notes=(f"read {shown}",))
    if lines and bot.classic and not (bot.python or bot.found.candidates):
        source = os.path.relpath(bot.classic, files.top)
        is_old = source not in files or is_python2(files.text(source))
        bot = replace(bot, python=None if is_old else "python3")
    note = f"installs {printable(', '.join(lines), _LISTED)}"
    return bot.with_found(requirements=lines, notes=(*bot.found.notes, note)) if lines else bot
