"""What users keep: results folders and saved scenarios."""
