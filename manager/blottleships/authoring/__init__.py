"""Tools for bot authors."""
