"""The private search for cutoffs. docs/cutoff-search.md says how its parts fit together."""
