"""The pages, static and live."""
