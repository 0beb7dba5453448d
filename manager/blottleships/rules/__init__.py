"""The board, the ships and one game's state. No I/O."""
