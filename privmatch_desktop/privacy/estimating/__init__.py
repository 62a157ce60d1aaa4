"""Private estimates of an exact match's cutoffs. Only `counts` sees the students."""
