"""Admission rules: criteria become priorities, schools become pools, and ties are broken."""
