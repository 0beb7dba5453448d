"""Students' files, and the archives that they and their platforms pack them in."""

import io
import tarfile
import warnings
import zipfile

from msgspec.structs import replace

from blottleships.config.settings import Settings
from blottleships.entries.discover.entry import enter
from tests.support.settings import write

READY = "ready PLAYER-VERSION-1.0"
# Each answers `hello` and no more, which is all that recognising a bot calls for.
PYTHON = f'input()\nprint("{READY}")\n'
C = f'#include <stdio.h>\nint main(void) {{ puts("{READY}"); }}\n'
JAVASCRIPT = f'console.log("{READY}");\n'


def java(name="Bot", says=f'"{READY}"', top=""):
    main = f"public static void main(String[] a) {{ System.out.println({says}); }}"
    return f"{top}\npublic class {name} {{ {main} }}\n"


def zipped(files, method=zipfile.ZIP_DEFLATED):
    """`files` maps a name or a ZipInfo to its content, or is a list of such pairs."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive, warnings.catch_warnings(action="ignore"):
        for name, content in files.items() if isinstance(files, dict) else files:
            archive.writestr(name, content)
    return packed.getvalue()


def tarred(files, compression="gz"):
    """A content that is a dict gives the fields of a member that is no plain file."""
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode=f"w:{compression}") as archive:
        for name, content in files.items():
            info = tarfile.TarInfo(name)
            fields, data = (content, b"") if isinstance(content, dict) else ({}, content.encode())
            for field, value in {"size": len(data), **fields}.items():
                setattr(info, field, value)
            archive.addfile(info, io.BytesIO(data))
    return packed.getvalue()


def under(folder, files):
    return {f"{folder}/{name}": content for name, content in files.items()}


def write_files(folder, files):
    for name, content in files.items():
        write(folder / name, content)
    return folder


def files_in(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*") if not path.is_dir())


def settings_in(event, **changes):
    places = {"path": "tournaments.toml", "database": "blottleships.db", "reports": "reports"}
    return replace(Settings(**{key: str(event / name) for key, name in places.items()}), **changes)


def entered(event, files, **changes):
    """The bot that these files make, as the entry `ada`."""
    folder = write_files(event / "entries" / "ada", files)
    return enter("ada", str(folder), settings_in(event, **changes))
