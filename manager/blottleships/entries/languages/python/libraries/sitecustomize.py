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
    first = min([sys.path.index(each) for each in folders if each in sys.path] + [len(sys.path)])
    hidden = tuple(os.path.join(folder, "") for folder in sys.path[first:])
    del sys.path[first:]
    for name, module in list(sys.modules.items()):
        fields = getattr(module, "__dict__", {})
        places = [fields.get("__file__") or ""] + list(fields.get("__path__", []))
        if name != __name__ and any(place.startswith(hidden) for place in places):
            del sys.modules[name]
            sys.meta_path[:] = [each for each in sys.meta_path if each.__module__ != name]


forget_installed_packages()
_top = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
# Libraries look for their data files under the prefix. Python 2 needs it for its own files.
if hasattr(sys, "base_prefix"):
    sys.prefix = sys.exec_prefix = _top
site.addsitedir(os.path.join(_top, "site-packages"))
