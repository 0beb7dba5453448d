import pytest

from blottleships.hosts import service
from tests.support.advice import before_and_after, in_process
from tests.support.command import blottleships, exported
from tests.support.hosting import host_command


def test_a_client_plays_one_game_against_a_server_and_records_it(tmp_path):
    (server := tmp_path / "server").mkdir()
    with host_command("schiffeversenken", "--semester", 1, cwd=server) as (_, port):
        options = "--connect", f"127.0.0.1:{port}", "--name", "Zoë", "--fleet", "1,3", "--trace"
        done = blottleships("host", "schiffeversenken", *options, cwd=tmp_path)
    assert "#1 < Iam(semester=1, name='house')" in done.stderr
    [match] = exported(tmp_path)["matches"]
    assert match["bots"] == ["house", "Zoë"] and match["games"][0]["reason"] == "sunk"


@pytest.mark.parametrize(
    "line",
    [
        "--connect 127.0.0.1 «--discover¦»",
        "--connect 127.0.0.1 «--pair¦»",
        "--discover «--announce 127.0.0.1¦»",
        "--discover --port «0¦51525»",
    ],
)
def test_options_are_accepted_once_they_do_not_contradict_each_other(tmp_path, monkeypatch, line):
    async def do_not_serve(*_, **__):
        pass

    monkeypatch.setattr(service, "serve", do_not_serve)
    mistaken, corrected = (
        in_process(tmp_path, "host", "schiffeversenken", *each.split())
        for each in before_and_after(line)
    )
    assert mistaken.status == 2 and "--discover" in mistaken.said
    assert corrected.status == 0
