"""A standing competition: entrants upload versions of their bots, and those play on a ladder."""
