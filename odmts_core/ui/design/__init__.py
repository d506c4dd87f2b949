"""The Design page's panels."""
