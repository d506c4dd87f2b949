"""The Service page's panels."""
