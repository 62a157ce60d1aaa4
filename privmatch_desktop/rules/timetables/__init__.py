"""Several places for each student: what fits in a timetable, and how good one is."""
