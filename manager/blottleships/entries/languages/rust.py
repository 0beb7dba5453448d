"""Rust: by Cargo, or else by the compiler alone."""

import os
import re
import shutil
from collections.abc import Iterator

from blottleships.entries.languages.language import (
    MOST_PROGRAMS,
    PROGRAM,
    Environment,
    Example,
    Finding,
    Language,
    Launch,
    built_by,
    lacks_linux_program,
)
from blottleships.entries.sources import EntryFiles, argument, is_test, table_in

_MAIN = re.compile(r"\bfn\s++main\s*+\(")
_TARGET = ".target"
_LONGEST_MANIFEST = 1 << 12
_NO_CRATES = "the crates in Cargo.toml are not downloaded: use `cargo vendor` to include them"


def find(files: EntryFiles) -> Iterator[Finding]:
    paths = [path for path in files.ending(".rs") if "vendor/" not in path]
    mains = [p for p in paths if os.path.basename(p) != "build.rs" and _MAIN.search(files.code(p))]
    for main in mains[:MOST_PROGRAMS]:
        home, path = files.home(main), files.above(main, "Cargo.toml")
        sources = (main, *(each for each in paths if each.startswith(home) and each not in mains))
        manifest = table_in(files.text(path)[:_LONGEST_MANIFEST]) if path else {}
        folder = os.path.dirname(path or "")
        if name := _binary(manifest, argument(main, folder)):
            build = ("cargo", "build", "--release", "--offline", "--target-dir", _TARGET)
            program = f"{_TARGET}/release/{name}"
            by_cargo = built_by((*build, "--bin", name), f"{name} from {path}", folder, program)
            is_vendored = os.path.isdir(os.path.join(files.top, folder, "vendor"))
            note = _NO_CRATES if manifest.get("dependencies") and not is_vendored else ""
            yield Finding("Rust", by_cargo, sources, declared=True, note=note)
        flags = ("-O", "--edition", "2021", "--crate-name", "bot", "-o", PROGRAM)
        alone = built_by(("rustc", *flags, argument(main, home)), main, home)
        yield Finding("Rust", alone, sources, last_resort=is_test(main) or "examples/" in main)


def _binary(manifest: dict[str, object], main: str) -> str | None:
    """Cargo's name for the program in this file, if it has one."""
    names: dict[object, object] = {}
    match manifest:
        case {"package": {"name": name}}:
            names["src/main.rs"] = name
    if found := re.fullmatch(r"src/bin/([^/]+?)(\.rs|/main\.rs)", main):
        names[main] = found[1] if manifest else None
    for table in tables if isinstance(tables := manifest.get("bin"), list) else []:
        match table:
            case {"name": name, "path": str(path)}:
                names[os.path.normpath(path)] = name
    name = names.get(main)
    return name if isinstance(name, str) and re.fullmatch(r"\w[\w-]*", name) else None


def _environment(launch: Launch) -> Environment:
    """rustup keeps its compilers in the user's home folder, which the sandbox hides."""
    if not (launch.building and launch.sandboxed):
        return Environment()
    rustup = os.environ.get("RUSTUP_HOME") or os.path.expanduser("~/.rustup")
    cargo = shutil.which("cargo")
    if cargo is None or not os.path.isdir(f"{rustup}/toolchains"):
        return Environment()
    variables = {"RUSTUP_HOME": launch.own.get("RUSTUP_HOME", rustup)}
    return Environment(variables, [rustup, os.path.dirname(cargo)])


_EXAMPLE = 'fn main() { println!("ready"); }'

LANGUAGE = Language(
    name="Rust",
    suffixes=(".rs",),
    find=find,
    examples=(Example("Rust", "bot.rs", _EXAMPLE, "rustc and cargo", ("rustc", "--version")),),
    compilers=("rustc", "cargo"),
    project_files=("Cargo.toml",),
    output_marks=(".rustc_info.json",),
    environment=_environment,
    why_rebuild=lacks_linux_program,
)
