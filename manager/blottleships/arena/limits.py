"""What one entrant or stranger may cost an arena. docs/organizers/arena.md states each."""

UPLOAD_BYTES = 10 << 20
UPLOAD_FILES = 1000
UNPACKED_BYTES = 50 << 20
KEPT_BYTES = 50 << 20
"""Of one entrant's uploads. Beyond it the oldest go, the refused ones first."""
UPLOADS_AN_HOUR = 30
WAITING_UPLOADS = 3
"""Of one entrant's, at once."""
CHECK_SECONDS = 120.0
FORM_BYTES = 4096

WRONG_TOKENS = 10
"""From one address in `WRONG_TOKEN_SECONDS`. After that, its tokens are tried one a second."""
WRONG_TOKEN_SECONDS = 60.0
WAITING_TOKENS = 10
