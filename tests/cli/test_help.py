import os
import shlex
import subprocess
import sys
from pathlib import Path

import click
import pytest

from blottleships.cli.main import blottleships as top_command
from tests.support.command import blottleships


def commands(command=top_command, path=()):
    context = click.Context(command)
    for name in command.list_commands(context) if isinstance(command, click.Group) else ():
        yield (*path, name), command.get_command(context, name)
        yield from commands(command.get_command(context, name), (*path, name))


COMMANDS = dict(commands())


def parse(words):
    """Raises if they are not a command line of ours. Nothing is run."""
    command = top_command
    while isinstance(command, click.Group):
        command, words = command.get_command(click.Context(command), words[0]), words[1:]
    command.make_context(command.name, words)


@pytest.mark.quick
@pytest.mark.parametrize("path", COMMANDS, ids=" ".join)
def test_every_command_has_an_example_that_parses(path):
    text = COMMANDS[path].get_help(click.Context(COMMANDS[path]))
    lines = [line.strip() for line in text.partition("Example")[2].splitlines()]
    examples = [line for line in lines if line.startswith("blottleships ")]
    assert any(example.split()[1 : 1 + len(path)] == list(path) for example in examples)
    for example in examples:
        parse(shlex.split(example.split(" > ")[0].split(" | ")[0], comments=True)[1:])


@pytest.mark.quick
@pytest.mark.parametrize("path", COMMANDS, ids=" ".join)
def test_every_option_is_explained_and_the_help_fits_80_columns(path):
    command = COMMANDS[path]
    options = [each for each in command.params if isinstance(each, click.Option)]
    assert [option.name for option in options if (option.help or "[")[0] == "["] == []
    text = command.get_help(click.Context(command, terminal_width=78))
    assert max(map(len, text.splitlines())) <= 80


def test_completion_in_bash(tmp_path):
    (tmp_path / "tournaments.toml").write_text(
        "[bots.hugo]\nsample = 'random'\n[bots.two]\nsample = 'random'\n"
        "[tournaments.heats]\ngames = 1"
    )
    blottleships("run", cwd=tmp_path)

    def offered(line):
        script = f"""
            eval "$(_BLOTTLESHIPS_COMPLETE=bash_source blottleships)"
            compopt() {{ echo "$2"; }}
            COMP_WORDS=(blottleships {line}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
            _blottleships_completion blottleships; echo "${{COMPREPLY[@]}}"
        """
        env = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
        done = subprocess.run(["bash", "-c", script], cwd=tmp_path, env=env, capture_output=True)
        assert done.stderr == b""
        return done.stdout.decode().split()

    assert offered("re") == ["replay", "report", "review", "retry"]
    assert offered("run --dr") == ["--dry-run"]
    assert offered("run ''") == ["heats"]
    assert offered("standings ''") == ["1", "heats"]
    assert offered("play random hu") == ["hugo", "hunter"]
    assert offered("host gr") == ["graveyard"]
    assert offered("import ''") == offered("check ./") == ["default"]
    assert offered("run -c missing.toml ''") == []
