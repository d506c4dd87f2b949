"""A design or a scenario → the bytes of a file."""
