"""Running a tournament.

`runner` opens the database and prepares the bots. `coordinator` asks the format which matches are
due, and stores them. `dispatcher` decides when each match starts, and `entrants` decides where.
"""
