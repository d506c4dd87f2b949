"""A solution and the edits of a planner → a service plan and its timetable."""
