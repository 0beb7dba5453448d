"""Formats, standings, and running a whole tournament."""
