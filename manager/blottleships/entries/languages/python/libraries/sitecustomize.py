"""Gives a bot's Python the path of a virtual environment.

A copy is in the folder `startup` of each installation, which is first on the bot's PYTHONPATH.
So Python runs it at every start, inside the sandbox. It must work in Python 2.7 too.
"""

# ruff: noqa: RUF005
import os
import site
import sys


def forget_installed_packages():
    # type: () -> None
    """Python has already added its own site-packages, and has run the .pth files there."""
    folders = site.getsitepackages() + [site.getusersitepackages()]
    standard, first = os.path.dirname(os.__file__), len(sys.path)
    for number in range(sys.path.index(standard) if standard in sys.path else 0, first):
        if sys.path[number] in folders:
            first = min(first, number)
    hidden = tuple(os.path.join(folder, "") for folder in sys.path[first:])
    names = [name for name, module in list(sys.modules.items()) if is_from(hidden, module)]
    del sys.path[first:]
    for name in names:
        del sys.modules[name]
    sys.meta_path[:] = [finder for finder in sys.meta_path if finder.__module__ not in names]


def is_from(folders, module):
    # type: (tuple[str, ...], object) -> bool
    fields = getattr(module, "__dict__", {})
    places = [fields.get("__file__") or ""] + list(fields.get("__path__", []))
    return any(place.startswith(folders) for place in places)


forget_installed_packages()
_top = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
# Libraries look for their data files under the prefix. Python 2 needs it for its own files.
if hasattr(sys, "base_prefix"):
    sys.prefix = sys.exec_prefix = _top
site.addsitedir(os.path.join(_top, "site-packages"))
