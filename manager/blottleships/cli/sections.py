"""The commands, grouped in `--help` by who uses them."""

# Each is the `command` of the module of that name in `cli.commands`. Those modules import nothing
# heavy until they run, so that `--help` is quick.
SECTIONS = {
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
