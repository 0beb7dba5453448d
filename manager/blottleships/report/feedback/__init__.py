"""What each entrant is handed back after an event, for its eyes only."""
