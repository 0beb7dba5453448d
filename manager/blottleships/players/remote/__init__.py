"""Bots that connect to the manager: both ends of the connection."""
