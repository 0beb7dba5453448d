"""The subcommands of `host`, a module for each protocol."""
