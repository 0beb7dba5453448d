import os
import time

import pytest

from blottleships.cli.output.progress import progress, say

pytestmark = pytest.mark.quick


def test_plain_lines_come_even_when_nothing_advances_and_estimate_from_this_run_alone(capsys):
    with pytest.MonkeyPatch.context() as patch, progress("games") as advance:
        for now, done in [(1, 500), (2, 500), (4, 500), (5, 501), (21, 502), (41, 999)]:
            patch.setattr(time, "monotonic", lambda now=now: now)
            advance(done, 1000, "note")
    assert capsys.readouterr().err.splitlines() == [
        "500/1,000 games  note",
        "502/1,000 games, about 1:23:00 left  note",
        "999/1,000 games, about 0:00 left  note",
    ]


def test_only_a_terminal_gets_wrapped_messages_and_commands_stay_whole(capfd, monkeypatch):
    message = "To finish, run `delete 3 --yes` again.\n  a line that a bot wrote on its stderr"
    say(message)
    assert capfd.readouterr().err == message + "\n"
    monkeypatch.setattr(os, "get_terminal_size", lambda _: os.terminal_size((24, 10)))
    say(message)
    assert capfd.readouterr().err == message.replace("run `", "run\n`") + "\n"
