"""What driving times come from: OpenStreetMap, or a travel model's table."""
