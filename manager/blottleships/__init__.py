"""A tournament manager for bots that play Battleships on an L-shaped board.

The names in `__all__` are the whole public API. Every module in this package is private.
"""

from blottleships.errors import BlottleshipsError, SettingsError
from blottleships.version import __version__

# Every command and every supervisor imports this package, so it loads nothing, not even `typing`.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from blottleships.api import play_match, read_results, run_tournament

__all__ = [
    "BlottleshipsError",
    "SettingsError",
    "__version__",
    "play_match",
    "read_results",
    "run_tournament",
]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from importlib import import_module

    return getattr(import_module(f"{__name__}.api"), name)
