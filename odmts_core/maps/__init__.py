"""Maps: pydeck layers for the dashboard, and a still picture for the report."""
