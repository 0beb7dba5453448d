"""Serving the pages while they change."""
