"""Files become tables, and a mapping makes the tables a market."""
