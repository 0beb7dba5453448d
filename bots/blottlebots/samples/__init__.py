"""The sample bots. Each runs as `python -m blottlebots.samples NAME`."""

from blottlebots import Bot

NAMES = ("random", "hunter", "density", "admiral", "target")


def load(name: str) -> type[Bot]:
    """Returns a sample's class. It imports only that sample, because `admiral` needs numpy."""
    # `importlib` would add a millisecond to every start.
    module = __import__(f"{__name__}.{name}", fromlist=[name.title()])
    sample: type[Bot] = getattr(module, name.title())
    return sample
