"""A stored run's standings, ratings and export, and the parts of them that are public."""
