"""Planning questions that take many solves: suggested hubs, their worth, and sweeps."""
