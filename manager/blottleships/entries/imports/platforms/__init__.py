"""One module for each learning platform.

A platform that puts the student in each file's name has a `NAME` and two functions.
`is_theirs` says whether a file has such a name, and `group` puts each of those files in a
submission. `PLATFORMS` lists the platforms in the order to try them.
"""

from blottleships.entries.imports.platforms import blackboard, canvas, moodle

PLATFORMS = (moodle, blackboard, canvas)
