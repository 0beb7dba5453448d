"""Keeping one SQLite file safe. The rest of `store` decides what is stored in it."""
