"""Map layers and charts, for the dashboard and the report alike."""
