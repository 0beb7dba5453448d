"""The variables that the manager adds to a spawned bot's own."""

import os
import re
import sys
from collections.abc import Mapping, Sequence
from importlib.util import find_spec

_HEAP_SHARE = 0.7
_KIT_PATH = os.path.join(os.path.dirname(os.path.abspath(__file__)), "kit_path")
_OWN_HEAP = re.compile(r"-Xm[xs]|-XX:Max(RAM|HeapSize)")
# Java's optimising compiler shares the bot's one core, so it is kept for code that is truly hot.
_JAVA_PLAY = "-XX:Tier4InvocationThreshold=200000 -XX:Tier4CompileThreshold=300000"
_JAVA_BUILD = "-XX:TieredStopAtLevel=1"
# Otherwise the code that joins strings is generated anew at every start.
_JAVAC = "-XDstringConcat=inline"


def _package_folder(name: str) -> str:
    found = find_spec(name)
    assert found is not None and found.origin is not None
    return os.path.dirname(os.path.realpath(found.origin))


KIT = _package_folder("blottlebots")


def with_kit(python_path: str | None, folder: str) -> str:
    return f"{python_path}:{folder}" if python_path else folder


def unconfined_variables(env: Mapping[str, str]) -> dict[str, str]:
    """`env`, and what lets any Python import the kit."""
    python_path = env.get("PYTHONPATH", os.environ.get("PYTHONPATH"))
    return {**env, "PYTHONPATH": with_kit(python_path, _KIT_PATH), "BLOTTLESHIPS_KIT": KIT}


def runtime_options(
    command: Sequence[str],
    own: Mapping[str, str],
    inherited: Mapping[str, str],
    memory: int,
    building: bool = False,
) -> dict[str, str]:
    """Options for Java and Node. The bot's own come later, and so win.

    Both size their heaps by the machine, and would pass `memory` on garbage alone.
    """
    heap = max(int(memory * _HEAP_SHARE) >> 20, 16)
    has_own_heap = any(_OWN_HEAP.search(text) for text in (*command, *own.values()))
    # Performance data is kept under the process's id, and a clash is reported on stdout.
    java = ["-XX:-UsePerfData", _JAVA_BUILD if building else _JAVA_PLAY]
    options = {
        "NODE_OPTIONS": f"--max-old-space-size={heap}",
        "JAVA_TOOL_OPTIONS": " ".join(java if has_own_heap else [f"-Xmx{heap}m", *java]),
    }
    if building:
        options["JDK_JAVAC_OPTIONS"] = _JAVAC
    given = {**inherited, **own}
    return {name: f"{ours} {given.get(name, '')}".strip() for name, ours in options.items()}


def sample_command(name: str) -> tuple[str, ...]:
    """-P ignores the script's folder. -S and the lack of -m each save time at every start."""
    return (sys.executable, "-P", "-S", os.path.join(KIT, "samples", "__main__.py"), name)


def sample_variables() -> dict[str, str]:
    folders = dict.fromkeys(os.path.dirname(path) for path in (KIT, _package_folder("numpy")))
    # Without its bytecode a sample would be compiled at every start.
    return {"PYTHONPATH": ":".join(folders), "PYTHONDONTWRITEBYTECODE": ""}
