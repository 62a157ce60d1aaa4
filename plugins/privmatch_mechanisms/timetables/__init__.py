"""Several places for each student.

A `Booking` holds timetables that keep every limit. `chains` improves them by moves, and `programme` by HiGHS. `sharing`
puts those together as fair-share, and `most_places` as min-rank.
"""
