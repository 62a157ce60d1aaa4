"""A market with its runs, the saved file, and the privacy ledger."""
