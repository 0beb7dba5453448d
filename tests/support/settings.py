"""Settings files and folders of entries, written for a test."""

import pytest

from blottleships.entries.discover.folder import load_tournament
from blottleships.errors import SettingsError

TWO_BOTS = '[bots.ada]\nsample = "random"\n[bots.bob]\nsample = "hunter"\n'


def write(path, content, executable=False):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    if executable:
        path.chmod(0o755)
    return path


def settings_text(top="", bot=None, tournament=""):
    """Two samples, a third bot `x` if its keys are given, and the tournament `t`."""
    third = "" if bot is None else f"[bots.x]\n{bot}\n"
    return f"{top}\n{TWO_BOTS}{third}[tournaments.t]\n{tournament}\n"


def loaded(folder, content):
    return load_tournament(str(write(folder / "tournaments.toml", content)), None)


def refusal(folder, content):
    """The message that the file is refused with, which always names it."""
    with pytest.raises(SettingsError) as caught:
        loaded(folder, content)
    assert "tournaments.toml" in str(caught.value)
    return str(caught.value)
