"""Running a command in a sandbox, within limits. It knows no game and no language."""
