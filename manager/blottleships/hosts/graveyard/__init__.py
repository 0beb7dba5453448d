"""Graveyard: a relay for two players of Banqi, the chess of face-down pieces."""
