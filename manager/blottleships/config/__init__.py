"""From TOML tables to validated settings."""
