import os
import sys

import pytest

from blottleships.entries.errors import MissingTool, Unplayable
from blottleships.entries.languages.python import interpreters
from blottleships.entries.languages.python.classic import ADAPTER, classic_command
from tests.support.kit import python2

ONLY_2 = [
    "print 'hello'",
    "for i in xrange(3): pass",
    "{}.has_key(1)",
    "ships.itervalues()",
    "random.choice(ships.keys())",
    "ships.values()[0]",
    "order = range(3) + [5]",
    "order = range(3)\nrandom.shuffle(order)",
    "def f(self):\n  self.left = ships.keys()\n  self.left.remove(1)",
    "moves.sort(cmp=f)",
    "from itertools import izip",
    "import Queue",
    "best = sys.maxint",
    "print >> sys.stderr, 'hello'",
]
ONLY_3 = [
    "print(f'{1}')",
    "class A(B):\n  def __init__(self): super().__init__()",
    "import statistics",
    "random.choices(moves)",
    "#!/usr/bin/env python3\nx = 1 / 2",
]
EITHER = [
    "print('hello')",
    "try:\n  xrange\nexcept NameError:\n  xrange = range\nxrange(3)",
    "if sys.version_info < (3,):\n  import Queue",
    "from functools import reduce\nreduce(f, [])",
    "def f(file): return file",
    "order = range(3)\norder = list(order)\norder.pop()",
    "from __future__ import division\nx = 1 / 2",
    "x = float(a) / 2",
]


@pytest.fixture
def choose(tmp_path):
    def interpreter(source, python=None, warn=pytest.fail, **options):
        file = tmp_path / "bot.py"
        file.write_bytes(source if isinstance(source, bytes) else source.encode())
        chosen, *rest = classic_command(str(file), python, warn, **options)
        assert rest == [ADAPTER, str(file)]
        return chosen

    return interpreter


@pytest.fixture
def no_python2(tmp_path, monkeypatch):
    """A machine with only a shim that does not work, as pyenv leaves."""
    program(tmp_path / "pyenv/shims/python2", "echo 'pyenv: command not found' >&2; exit 127")
    monkeypatch.setenv("PATH", str(tmp_path / "pyenv/shims"))
    monkeypatch.setenv("PYENV_ROOT", str(tmp_path / "pyenv"))


def program(path, body):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return str(path)


@pytest.mark.parametrize("source", [*ONLY_2[:2], *EITHER[:2], "x = 7 / 2"])
def test_python_2_is_chosen_unless_the_file_needs_3(choose, source):
    assert choose(source) == python2()


@pytest.mark.parametrize("source", ONLY_3)
def test_python_3_is_chosen_for_a_file_that_needs_it(choose, source):
    python2()
    assert choose(source) == sys.executable


@pytest.mark.parametrize("source", ONLY_2)
def test_it_says_so_if_only_python_2_will_do_and_there_is_none(choose, no_python2, source):
    with pytest.raises(MissingTool, match=r"bot\.py line \d.*Install Python 2\.7"):
        choose(source)


def test_the_advice_to_install_python_2_or_name_it_works(choose, tmp_path, request):
    real = python2()
    request.getfixturevalue("no_python2")
    with pytest.raises(MissingTool, match="under pyenv"):
        choose("xrange(3)")
    assert choose("xrange(3)", python=real) == real
    program(tmp_path / "pyenv/versions/2.7.18/bin/python2.7", f'exec {real} "$@"')
    interpreters._search.cache_clear()  # As for the next command.
    assert choose("xrange(3)") == real


@pytest.mark.parametrize(
    "source", ["try: pass\nexcept IOError, e: pass", "x = `1`", "x = 1 <> 2", "x = 10L", "x = 07"]
)
def test_old_syntax_waits_for_python_2(choose, no_python2, source):
    with pytest.raises(MissingTool):
        choose(source)


@pytest.mark.parametrize("source", ["def f(:", "print('hello'", "if x\n  pass", "x = = 10"])
def test_a_plain_mistake_does_not_wait_for_python_2(choose, no_python2, source):
    with pytest.raises(Unplayable, match="not valid Python 3"):
        choose(source)


@pytest.mark.parametrize("source", EITHER + ONLY_3)
def test_python_3_stands_in_where_it_can(choose, no_python2, source):
    assert choose(source) == sys.executable


def test_standing_in_warns_of_division(choose, no_python2):
    warnings = []
    assert choose("\nmiddle = size / 2", warn=warnings.append) == sys.executable
    assert "the / on line 2 of bot.py does not round down" in warnings[0]


def test_the_modules_it_imports_count(choose, no_python2, tmp_path):
    (tmp_path / "ships").mkdir()
    (tmp_path / "ships/__init__.py").write_text("import shapes")
    (tmp_path / "ships/shapes.py").write_text("import bot")
    with pytest.raises(MissingTool, match="imports shapes"):
        choose("import ships")


@pytest.mark.parametrize("source", ["def f(:", b"\x7fELF\xff\x00", "(" * 5000, "-" * 200_000])
def test_a_file_that_neither_can_parse_is_refused(choose, source):
    python2()
    with pytest.raises(Unplayable, match=r"Python 3 \(bot.py.*Python 2 \("):
        choose(source)


def test_a_pipe_is_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "bot.py")
    with pytest.raises(Unplayable, match="no file"):
        classic_command(str(tmp_path / "bot.py"), None, pytest.fail)


def test_a_shim_that_does_not_work_is_no_python(choose, no_python2):
    with pytest.raises(MissingTool, match="Install Python 2"):
        choose("", "python2")


@pytest.mark.parametrize("name", ["python2", "python3"])
def test_a_python_is_found_once_behind_a_shim_that_does_not_work(choose, tmp_path, request, name):
    real = python2() if name == "python2" else sys.executable
    request.getfixturevalue("no_python2")
    asked = tmp_path / "asked"
    shim = program(tmp_path / "pyenv/shims" / name, f"echo shim >> '{asked}'; exit 127")
    body = f"""echo real >> '{asked}'; exec "{real}" "$@" """
    program(tmp_path / "pyenv/versions/1.0/bin" / name, body)
    assert choose("", name) == choose("", shim) == real
    assert asked.read_text().split() == (["real"] if name == "python2" else ["shim", "real"])
    if name == "python2":
        assert choose("print 1") == real


def test_nothing_of_the_entrants_is_run(choose, tmp_path, monkeypatch):
    python2()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f".:{tmp_path / 'bin'}:{os.environ['PATH']}")
    mark = tmp_path / "ran"
    source = f"open({str(mark)!r}, 'w')"
    for module in ("ast", "sitecustomize"):
        (tmp_path / f"{module}.py").write_text(source)
    own, other = (program(tmp_path / name, f"touch '{mark}'") for name in ("python2.7", "bin/tool"))
    assert choose(source) == python2() != own
    assert choose(source, own) == own
    assert choose(source, "tool") == other
    assert not mark.exists()
