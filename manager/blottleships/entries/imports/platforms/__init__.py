"""One module for each learning platform.

A platform that puts the student in each file's name has a `NAME`, a `PATTERN` for those names, and
`group`, which sorts the files into submissions. `PLATFORMS` lists them in the order to try them.
"""

from blottleships.entries.imports.platforms import blackboard, canvas, moodle

PLATFORMS = (moodle, blackboard, canvas)
