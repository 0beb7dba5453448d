"""The sample bots. Each runs as `python -m blottlebots.samples NAME`."""

from blottlebots import Bot

NAMES = ("random", "hunter", "density", "admiral", "target")


def load(name: str) -> type[Bot]:
    """The class of the sample of that name. Only `admiral` needs numpy, so each loads alone."""
    # `importlib` would add a millisecond to every start.
    module = __import__(f"{__name__}.{name}", fromlist=[name.title()])
    sample: type[Bot] = getattr(module, name.title())
    return sample
