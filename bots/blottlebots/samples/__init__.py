"""The sample bots. Each runs as `python -m blottlebots.samples NAME`."""

from importlib import import_module

from blottlebots import Bot

NAMES = ("random", "hunter", "density", "admiral", "target")


def load(name: str) -> type[Bot]:
    """The class of the sample of that name. Only `admiral` needs numpy, so each loads alone."""
    sample: type[Bot] = getattr(import_module(f"{__name__}.{name}"), name.title())
    return sample
