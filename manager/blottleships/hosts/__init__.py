"""Servers for four other game protocols."""
