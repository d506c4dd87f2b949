"""What riders pay, as lists of each trip's options."""
