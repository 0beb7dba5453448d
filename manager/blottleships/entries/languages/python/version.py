"""Telling Python 2 from Python 3, even in a file that parses as both, without running it."""

import ast
import re
import threading
import warnings
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

_BUILTINS_OF_2 = """apply basestring cmp execfile file long raw_input reduce reload unichr unicode
    xrange StandardError""".split()  # noqa: SIM905
_METHODS_OF_2 = """has_key iteritems iterkeys itervalues viewitems viewkeys viewvalues
    __cmp__ __div__ __nonzero__""".split()  # noqa: SIM905
_LIBRARY = {
    2: """ConfigParser Queue StringIO Tkinter UserDict __builtin__ cPickle cStringIO copy_reg md5
        sets thread urllib2 collections.Iterable collections.Mapping collections.MutableMapping
        collections.MutableSet collections.Sequence fractions.gcd itertools.ifilter itertools.imap
        itertools.izip itertools.izip_longest os.getcwdu string.letters string.lowercase
        string.uppercase sys.maxint time.clock""".split(),  # noqa: SIM905
    3: """asyncio builtins concurrent configparser dataclasses enum numpy pathlib queue secrets
        statistics tkinter typing collections.abc functools.cache functools.lru_cache
        itertools.accumulate itertools.pairwise itertools.zip_longest math.comb math.dist math.gcd
        math.inf math.isqrt math.log2 math.prod random.choices time.monotonic
        time.perf_counter""".split(),  # noqa: SIM905
}
_LIST_METHODS = ("append", "extend", "insert", "pop", "remove", "reverse", "sort")
_OLD_PRINT = re.compile(r"^[ \t]*+print[ \t]++[^\s(=]", re.MULTILINE)
_OLD_NAMES = re.compile(r"\b(raw_input|xrange)\b")
# Python 3.11's parser cannot be used by two threads at once.
_parsing = threading.Lock()


class Sign(NamedTuple):
    python: int
    line: int
    what: str


def is_python2(text: str) -> bool:
    """Whether a plain program is sure to fail under Python 3, and not under 2."""
    if not (_OLD_PRINT.search(text) or _OLD_NAMES.search(text)):
        return False
    try:
        found = signs(parsed(text.encode(errors="surrogateescape")))
    except SyntaxError as error:
        return "call to 'print'" in error.msg and not _has_new_syntax(text)
    except (ValueError, RecursionError, MemoryError):
        return False
    return any(_OLD_NAMES.fullmatch(sign.what) for sign in found) and all(
        sign.python == 2 for sign in found
    )


def _has_new_syntax(text: str) -> bool:
    """Whether it is Python 3 with a mistaken `print`. Python 2 would blame a line that is right."""
    try:
        tree = parsed(re.sub(r"\bprint[ \t]+", "", text).encode(errors="surrogateescape"))
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return False
    return any(
        isinstance(node, ast.JoinedStr | ast.NamedExpr)
        or getattr(node, "annotation", None)
        or getattr(node, "returns", None)
        for node in ast.walk(tree)
    )


def parsed(source: bytes) -> ast.Module:
    with _parsing, warnings.catch_warnings(action="ignore"):
        return ast.parse(source)


def signs(tree: ast.Module) -> list[Sign]:
    """What in the file would fail under the other Python."""
    nodes = list(_unguarded(tree))
    defined = set(_defined_names(tree))
    lazy = _lazy_variables(nodes)
    return [
        Sign(python, getattr(node, "lineno", 1), what)
        for node in nodes
        for python, what in chain(
            _library_signs(node), _language_signs(node, defined), _list_signs(node, lazy)
        )
    ]


def division(tree: ast.Module) -> int | None:
    """The line of a `/` that may round down in Python 2, and never does in 3."""
    if "__future__.division" in (name for node in tree.body for name in imported(node)):
        return None
    for node in ast.walk(tree):
        match node:
            case ast.BinOp(left, ast.Div(), right) | ast.AugAssign(left, ast.Div(), right):
                if not (_is_float(left) or _is_float(right)):
                    return node.lineno
    return None


def imported(node: ast.AST) -> list[str]:
    """The dotted names that an import statement could mean."""
    match node:
        case ast.Import(names):
            return [alias.name for alias in names]
        case ast.ImportFrom(str(module), names):
            return [module, *(f"{module}.{alias.name}" for alias in names)]
        case ast.ImportFrom(None, names):
            return [alias.name for alias in names]
    return []


def _unguarded(node: ast.AST) -> Iterator[ast.AST]:
    """Every node, except those that the author has arranged to run under one Python only."""
    waiting = [node]
    while waiting:
        node = waiting.pop()
        if not _is_guard(node):
            yield node
            waiting += reversed(list(ast.iter_child_nodes(node)))


def _is_guard(node: ast.AST) -> bool:
    match node:
        case ast.Try(handlers=handlers):
            caught = {name for h in handlers if h.type for name in _names(h.type)}
            return bool(caught & {"ImportError", "NameError", "AttributeError"})
        case ast.If(test) | ast.IfExp(test):
            return bool(_names(test) & {"version_info", "version", "PY2", "PY3", "__name__"})
    return False


def _name(node: ast.AST) -> str:
    """Of a variable, an attribute or a parameter; otherwise empty."""
    match node:
        case ast.Name(name) | ast.Attribute(_, name) | ast.arg(name):
            return name
    return ""


def _names(tree: ast.AST) -> set[str]:
    return set(map(_name, ast.walk(tree)))


def _defined_names(tree: ast.Module) -> Iterator[str]:
    for node in ast.walk(tree):
        match node:
            case ast.Name(name, ast.Store()) | ast.arg(name) | ast.alias(_, str(name)):
                yield name
            case ast.alias(name) | ast.FunctionDef(name) | ast.ClassDef(name):
                yield name


def _library_signs(node: ast.AST) -> Iterator[tuple[int, str]]:
    match node:
        case ast.Attribute(ast.Name(module), member):
            used = [f"{module}.{member}"]
        case _:
            used = imported(node)
    for python, names in _LIBRARY.items():
        yield from ((python, name) for name in used if name in names)


def _language_signs(node: ast.AST, defined: set[str]) -> Iterator[tuple[int, str]]:
    match node:
        case ast.Name(name) if name in _BUILTINS_OF_2 and name not in defined:
            yield 2, name
        case ast.Attribute(ast.Name("six")):
            pass
        case ast.Attribute(_, name) if name in _METHODS_OF_2 and name not in defined:
            yield 2, name
        case ast.keyword("cmp"):
            yield 2, "cmp="
        case ast.BinOp(ast.Name("print"), ast.RShift()):
            yield 2, "print >>"
        case ast.Call(ast.Name("super"), []):
            yield 3, "super()"
        case ast.Call(ast.Name("max" | "min"), _, keywords):
            yield from ((3, "default=") for keyword in keywords if keyword.arg == "default")


def _list_signs(node: ast.AST, variables: dict[str, str | None]) -> Iterator[tuple[int, str]]:
    """Uses as a list of what Python 3 makes a range, a view or an iterator."""
    read: list[ast.expr] = []
    changed: list[ast.expr] = []
    match node:
        case ast.Subscript(value, _, ast.Load()):
            read = [value]
        case ast.Subscript(value):
            changed = [value]
        case ast.BinOp(left, ast.Add(), right):
            changed = [left, right]
        case ast.Call(function, [first, *_]) if _name(function) in ("choice", "sample"):
            read = [first]
        case ast.Call(function, [first]) if _name(function) == "shuffle":
            changed = [first]
        case ast.Call(ast.Attribute(value, method)) if method in _LIST_METHODS:
            changed = [value]
    for operand in read + changed:
        maker = _lazy_maker(operand) or variables.get(_name(operand))
        if maker and (changed or maker != "range"):
            yield 2, f"{maker}() as a list"


def _lazy_variables(nodes: list[ast.AST]) -> dict[str, str | None]:
    """For each variable that only ever holds the result of one lazy call, that call's name."""
    makers: dict[ast.AST, str | None] = {
        target: _lazy_maker(node.value)
        for node in nodes
        if isinstance(node, ast.Assign)
        for target in node.targets
    }
    variables: dict[str, str | None] = {}
    for node in nodes:
        stored = isinstance(getattr(node, "ctx", None), ast.Store) or isinstance(node, ast.arg)
        if stored and (name := _name(node)):
            maker = makers.get(node)
            variables[name] = maker if variables.get(name, maker) == maker else None
    return variables


def _lazy_maker(node: ast.AST) -> str | None:
    match node:
        case ast.Call(ast.Attribute(_, "items" | "keys" | "values" as name), []):
            return name
        case ast.Call(ast.Name("filter" | "map" | "range" | "zip" as name)):
            return name
    return None


def _is_float(node: ast.AST) -> bool:
    match node:
        case ast.Constant(float()) | ast.Call(ast.Name("float")):
            return True
    return False
