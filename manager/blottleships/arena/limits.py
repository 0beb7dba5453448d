"""The limits on each entrant and visitor. docs/organizers/arena.md lists them."""

UPLOAD_BYTES = 10 << 20
UPLOAD_FILES = 1000
UNPACKED_BYTES = 50 << 20
KEPT_BYTES = 50 << 20
"""For all of one entrant's uploads. Above it, old uploads are deleted: refused ones first."""
UPLOADS_AN_HOUR = 30
WAITING_UPLOADS = 3
"""Not counting those that wait because of our trouble."""
STORING_SECONDS = 30.0
"""How long an upload waits for a full disk, before the entrant is told to try again."""
CHECK_SECONDS = 120.0
FORM_BYTES = 4096

WRONG_TOKENS = 10
"""From one address in `WRONG_TOKEN_SECONDS`. After that, it may try one token each second."""
WRONG_TOKEN_SECONDS = 60.0
WAITING_TOKENS = 10
