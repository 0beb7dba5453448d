"""Importing a classic bot's file, with the modules that it expects to find."""

import os
import sys
import types

from blottlebots.classic import base_player, const


class _Keyboard(object):
    """A standard input that always gives an empty line, for `input()` left in after debugging."""

    def readline(self, *_size):
        # type: (int) -> str
        return "\n"

    def __getattr__(self, name):
        # type: (str) -> object
        return getattr(sys.__stdin__, name)


def ignore_exit(where, leaving):
    # type: (str, SystemExit) -> None
    sys.stderr.write("{} called sys.exit({!r}), which was ignored.\n".format(where, leaving.code))


def import_bot(path):
    # type: (str) -> types.ModuleType
    folder, name = os.path.split(path)
    _provide_toolkit(folder)
    _provide_keyboard()
    sys.argv[:] = [path]
    with open(path, "rb") as file:
        source = file.read()
    code = compile(source, path, "exec", 0, True)
    # As in the original manager, the bot is a module of the package Players. We set `__package__`
    # only for relative imports. With it, Python 2 would import an entry called random.py instead
    # of the standard module.
    module = types.ModuleType("Players." + os.path.splitext(name)[0].replace(".", "_"))
    module.__file__, module.__package__ = path, "Players" if b"from ." in source else ""
    sys.modules[module.__name__] = module
    try:
        exec(code, vars(module))
    except SystemExit as leaving:
        ignore_exit(name, leaving)
    return module


def _provide_toolkit(folder):
    # type: (str) -> None
    sys.path.append(folder)
    package = sys.modules["Players"] = types.ModuleType("Players")
    package.__path__ = [folder]
    vars(package).update(BasePlayer=base_player.BasePlayer)
    for name, ours in [("const", const), ("base_player", base_player)]:
        # The author may have changed the copy in the bot's folder, so that copy comes first.
        if not os.path.isfile(os.path.join(folder, name + ".py")):
            sys.modules[name] = sys.modules["Players." + name] = ours
            setattr(package, name, ours)


def _provide_keyboard():
    # type: () -> None
    sys.stdin = _Keyboard()
    builtins = vars(sys.modules[len.__module__])
    # Python 2's `input` evaluates the line, and an empty one is a syntax error.
    builtins["input"] = builtins.get("raw_input", input)
