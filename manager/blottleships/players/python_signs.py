"""Telling Python 2 from Python 3 in a file that parses as both, without running it."""

import ast
from collections.abc import Iterator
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
# Lists in Python 2, but views or iterators in 3.
_LAZY_FUNCTIONS = ("filter", "map", "zip")
_LAZY_METHODS = ("items", "keys", "values")


class Sign(NamedTuple):
    python: int
    line: int
    what: str


def signs(tree: ast.Module) -> list[Sign]:
    """What in the file would fail under the other Python."""
    nodes = list(_unguarded(tree))
    defined = set(_defined_names(tree))
    return [
        Sign(python, getattr(node, "lineno", 1), what)
        for node in nodes
        for python, what in (*_library_signs(node), *_language_signs(node, defined))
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
    """Every node, but for those that the author has arranged to run under one Python only."""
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


def _names(tree: ast.AST) -> set[str]:
    return {getattr(node, "id", None) or getattr(node, "attr", "") for node in ast.walk(tree)}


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
        case ast.Subscript(value) if _is_lazy(value):
            yield 2, "an index into what is a list only in Python 2"
        case ast.BinOp(left, ast.Add(), right) if any(
            _is_lazy(side) or _is_call_of(side, "range") for side in (left, right)
        ):
            yield 2, "+ on what is a list only in Python 2"
        case ast.Call(
            ast.Name("choice" | "sample" | "shuffle" as name)
            | ast.Attribute(_, "choice" | "sample" | "shuffle" as name),
            [choices, *_],
        ) if _is_lazy(choices):
            yield 2, f"{name} on what is a list only in Python 2"


def _is_lazy(node: ast.AST) -> bool:
    match node:
        case ast.Call(ast.Attribute(_, method), []):
            return method in _LAZY_METHODS
    return _is_call_of(node, *_LAZY_FUNCTIONS)


def _is_call_of(node: ast.AST, *names: str) -> bool:
    return isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id in names


def _is_float(node: ast.AST) -> bool:
    return _is_call_of(node, "float") or isinstance(getattr(node, "value", None), float)
