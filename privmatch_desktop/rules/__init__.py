"""The rules applied to a roster: criteria become priorities, and schools become pools."""
