"""With no bot.toml beside it, this was a broken entry to release 1.0.0."""

import sys

for line in sys.stdin:
    print("ready PLAYER-VERSION-1.0" if line.startswith("hello") else "iam jetsam", flush=True)
