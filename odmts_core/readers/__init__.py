"""Files → a city, and a report of what was found."""
