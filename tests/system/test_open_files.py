import resource

import pytest

from blottleships.system import open_files


@pytest.mark.parametrize(
    ("soft", "hard", "raised", "room"),
    [(4096, 4096, 4096, 1000), (256, 4096, 1064, 1000), (256, 500, 500, 436), (40, 40, 40, 10)],
)
def test_the_limit_is_raised_only_as_far_as_needed_and_allowed(
    monkeypatch, soft, hard, raised, room
):
    limits = [(soft, hard)]
    monkeypatch.setattr(resource, "getrlimit", lambda _: limits[-1])
    monkeypatch.setattr(resource, "setrlimit", lambda _, new: limits.append(new))
    assert open_files.room_for(1000) == room
    assert limits[-1] == (raised, hard)
