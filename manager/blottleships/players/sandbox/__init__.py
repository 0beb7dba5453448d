"""Confining a bot with bubblewrap."""
