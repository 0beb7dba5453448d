"""From a command to a confined process. It knows nothing of the game."""
