"""Bots as files: whose they are, what they hold, and building them."""
