"""The parts of `studies.fit`: searches for the fastest plan within a budget."""
