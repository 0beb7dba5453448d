"""One module for each section of `--help`.

A module's `section` is a click group that only collects its commands, in order. The group's name
is the section's title. Heavy modules are imported inside a command, so that `--help` is quick.
"""
