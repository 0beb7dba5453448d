"""Run as `PYTHON adapter.py FILE`, with Python 2.7 or newer. No installation is needed."""

import os
import sys
import types


def main():
    # type: () -> None
    if len(sys.argv) != 2:
        sys.exit("Usage: python adapter.py FILE")
    # We must not write files in our own folder or in the bot's folder.
    sys.dont_write_bytecode = True
    here = os.path.dirname(os.path.realpath(__file__))
    sys.path[:] = [folder for folder in sys.path if os.path.realpath(folder) != here]
    # An empty package, because the real `__init__` imports the kit, which needs Python 3.11.
    package = sys.modules["blottlebots"] = types.ModuleType("blottlebots")
    package.__path__ = [os.path.dirname(here)]

    from blottlebots.classic.entrant import Entrant
    from blottlebots.classic.session import Session
    from blottlebots.wire import converse_on_stdio

    path = os.path.abspath(sys.argv[1])
    converse_on_stdio(lambda _seed: Session(Entrant(path)).interpret)


if __name__ == "__main__":
    main()
