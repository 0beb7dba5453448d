"""Turning a stranger's files into a build and a command, with no `bot.toml`. Nothing is run."""
