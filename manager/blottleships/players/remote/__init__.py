"""Bots that dial in: the manager's end of the connection, and the author's."""
