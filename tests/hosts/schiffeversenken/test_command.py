import pytest
from click.testing import CliRunner

from blottleships.cli.commands.host import schiffeversenken as command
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
    "options",
    [
        ["--connect", "127.0.0.1", "--discover"],
        ["--connect", "127.0.0.1", "--pair"],
        ["--discover", "--announce", "127.0.0.1"],
        ["--discover", "--port", "0"],
    ],
)
def test_options_that_contradict_each_other(options):
    result = CliRunner().invoke(command, options)
    assert result.exit_code == 2 and "--discover" in result.stderr
