"""Any timetable → travel times."""
