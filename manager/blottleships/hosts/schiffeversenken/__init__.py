"""Schiffeversenken 1.1.0: peer-to-peer Battleships in which each side keeps its own fleet."""
