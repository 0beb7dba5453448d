"""Reading a table that a spreadsheet, a learning platform or an editor saved."""
