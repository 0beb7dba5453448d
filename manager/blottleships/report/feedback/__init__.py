"""The private feedback that each entrant gets after a tournament."""
