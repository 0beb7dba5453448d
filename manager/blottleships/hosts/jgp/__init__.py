"""JGP: a free-for-all on a 10x10 board in which everyone moves, fires or scans at once."""
