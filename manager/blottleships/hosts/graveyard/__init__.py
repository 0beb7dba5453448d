"""Graveyard: a relay for two players of Banqi, a kind of chess with face-down pieces."""
