"""GTFS Schedule feeds → stops, rail and today's buses."""
