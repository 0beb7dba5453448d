"""Battleship Plus: a lobby, and Battleships in which an undamaged ship may move."""
