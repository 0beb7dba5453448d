"""Bots that dial in: the manager's door, and the author's end of the line."""
