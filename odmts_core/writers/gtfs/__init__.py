"""A plan's timetable as GTFS: whole, or the design's buses with its shuttles as GTFS-Flex."""
