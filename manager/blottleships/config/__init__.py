"""From `tournaments.toml` to validated settings."""
