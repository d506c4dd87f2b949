"""Stops, zones and coordinates, and what an id refers to."""
