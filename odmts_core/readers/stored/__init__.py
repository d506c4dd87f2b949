"""What odmts itself wrote: city folders and scenario zips."""
