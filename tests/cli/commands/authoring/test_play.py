import shlex

from tests.support.command import blottleships
from tests.support.mocks import mock_command


def test_a_trace_shows_both_wires_and_stderr(tmp_path):
    bot = shlex.join(mock_command(at="fire", nth=2, do="exit"))
    done = blottleships("play", "hunter", bot, "--games", 1, "--trace", cwd=tmp_path)
    lines = [line.split(None, 1) for line in done.stdout.splitlines()]
    hunter = [line[1] for line in lines if line[:1] == ["hunter"]]
    assert hunter[:3] == ["> hello", "< ready 'PLAYER-VERSION-1.0'", "> who"]
    assert "> goodbye" in hunter
    assert "mock_bot ! my last words" in done.stderr
    assert "status 3" in done.stdout and "`fire`" in done.stdout
    assert "hunter beats mock_bot 1-0" in done.stdout
    assert not list(tmp_path.iterdir())


def test_a_long_match_has_the_same_games_on_any_number_of_cores(tmp_path):
    arguments = ["play", "hunter", "hunter", "--games", 30, "--seed", 5]
    one, three = (blottleships(*arguments, "--workers", n, cwd=tmp_path).stdout for n in (1, 3))
    assert one == three and "Game 30" in one


def test_a_bot_that_may_learn_is_restarted_only_on_request(tmp_path):
    bot = shlex.join(mock_command(aim="best", log="log"))
    for flags, starts in [((), 1), (("--split",), 3)]:
        (tmp_path / "log").write_text("")
        rival = shlex.join(mock_command(aim="best"))
        done = blottleships("play", bot, rival, "--games", 22, *flags, cwd=tmp_path)
        assert " 12-11 " in done.stdout
        assert (tmp_path / "log").read_text().count("hello") == starts


def test_watching_when_piped_lists_the_shots(tmp_path):
    done = blottleships("play", "hunter", "random", "--games", 1, "--watch", cwd=tmp_path)
    assert done.stdout.count("\n") > 42 and "\x1b" not in done.stdout
