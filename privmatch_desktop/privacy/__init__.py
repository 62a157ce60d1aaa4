"""Accounting, noise, counters and the demand oracle. The proofs are in docs/privacy-proofs.md."""
