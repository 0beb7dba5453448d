"""Recognising installed interpreters and compilers, wherever they are kept."""

import glob
import os

from blottleships.sandbox.paths import ancestors, is_general, listing, nearest

SYSTEM = ("/usr", "/bin", "/sbin", "/lib", "/lib32", "/lib64", "/libx32", "/nix/store")

# One of these beside a `bin` folder marks a virtual environment, conda, Python, Node, Java, Go,
# Ruby, Perl or Homebrew.
_MARKS = (
    "pyvenv.cfg",
    "conda-meta",
    "lib/p*[0-9]*/os.py",
    "include/node",
    "lib/modules",
    "pkg/tool",
    "lib/ruby",
    "lib/site_perl",
    "Cellar",
)
_CORE = {"bin", "lib", "lib64", "libexec", "include", "pyvenv.cfg"}
_EXTRAS = {"share", "conf", "jmods", "release", "x86_64-conda-linux-gnu", "Cellar", "opt"}
_GO = {"src", "pkg", "go.env", "VERSION"}
_OTHER_FILES = {".gitignore", "CACHEDIR.TAG", "CHANGELOG.md", "LICENSE", "README.md", "etc", "man"}


def is_environment(folder: str) -> bool:
    """Whether a folder is a virtual or conda environment."""
    return any(os.path.exists(f"{folder}/{mark}") for mark in ("pyvenv.cfg", "conda-meta"))


def version_manager(folder: str) -> str | None:
    """The root of the pyenv, rbenv, asdf or the like that `folder` belongs to."""
    for root in ancestors(folder):
        if os.path.isdir(f"{root}/shims") and not is_general(root):
            if os.path.isdir(f"{root}/versions") or os.path.isdir(f"{root}/installs"):
                return root
            break
    return None


def installation(programs: str) -> list[str]:
    """What must be readable to run from the folder `programs`; nothing if it is not recognised."""
    if root := version_manager(programs):
        return [root]
    prefix, name = os.path.split(programs)
    if name != "bin" or not any(glob.glob(mark, root_dir=prefix) for mark in _MARKS):
        return []
    names = {os.path.basename(path) for path in listing(prefix)}
    if is_general(prefix) or os.path.basename(prefix) == ".local":
        wanted = _CORE
    elif names <= _CORE | _EXTRAS | _OTHER_FILES:
        return [prefix]
    elif "pyvenv.cfg" in names:
        # It was made in the top of a project.
        wanted = _CORE
    else:
        wanted = _CORE | _EXTRAS | (_GO if "go.env" in names else set())
    return [f"{prefix}/{name}" for name in sorted(names & wanted)]


def is_tool(path: str) -> bool:
    """Whether a file that a command names is an installed program or library."""
    folder = os.path.dirname(path)
    if nearest(path, SYSTEM) and (folder.endswith("bin") or "/lib" in folder):
        return True
    return os.path.basename(folder) in ("bin", "shims") and bool(installation(folder))
