import shlex

import click
import pytest

from blottleships.cli.main import blottleships as top_command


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


@pytest.mark.quick
def test_help_shows_the_default_and_the_range_of_a_number():
    text = " ".join(COMMANDS["play",].get_help(click.Context(COMMANDS["play",])).split())
    assert "[default: 10; 1 to 100000]" in text and "[0 to 2^128 - 1]" in text
