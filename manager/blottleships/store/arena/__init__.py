"""An arena's tables: accounts, their versions, and which versions played each match."""
