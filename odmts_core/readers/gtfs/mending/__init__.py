"""Where a feed, taken at its word, would misstate what runs."""
