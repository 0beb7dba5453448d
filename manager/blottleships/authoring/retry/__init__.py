"""Playing one side of a stored game again, with no opponent."""
