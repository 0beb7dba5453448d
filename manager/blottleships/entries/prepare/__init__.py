"""Making bots ready to play. `pipeline` puts the stages in order."""
