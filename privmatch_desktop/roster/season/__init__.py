"""The files that come in during a season: who withdraws, and what families reply."""
