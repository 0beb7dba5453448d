"""Keeping one SQLite file safe. What is stored in it is the business of `store`."""
