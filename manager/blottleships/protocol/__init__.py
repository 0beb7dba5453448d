"""Bytes to and from typed messages. No I/O."""
