"""The commands, grouped in `--help` by who uses them."""

from importlib.util import find_spec

# Each is the `command` of the module of that name in `cli.commands`. Those modules import nothing
# heavy until they run, so that `--help` is quick.
_SECTIONS = {
    "Organizers: run a tournament": ["import", "init", "run", "feedback", "disqualify", "doctor"],
    "Organizers: run an arena all term": ["arena", "invite"],
    "Organizers: look after the database": ["list", "backup", "delete"],
    "Everyone: read the results": ["standings", "export", "replay", "report", "serve"],
    "Bot authors: write and improve a bot": [
        *("new", "check", "play", "score", "compare", "review", "retry"),
    ],
    "Bot authors: enter a bot": ["submit", "connect", "bot"],
    "Teachers of networking: other games": ["host"],
}
SECTIONS = {
    title: present
    for title, names in _SECTIONS.items()
    if (present := [name for name in names if find_spec(f"blottleships.cli.commands.{name}")])
}
