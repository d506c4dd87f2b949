"""A design → indicators, bus routes and what riders get."""
