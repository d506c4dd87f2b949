"""Today's network as the baseline: every trip's time on the present timetable."""
