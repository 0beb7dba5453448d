"""Ratings, intervals and the sequential test. No I/O."""
