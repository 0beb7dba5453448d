"""From a stored run to its standings, ratings and export, and what of them is public."""
