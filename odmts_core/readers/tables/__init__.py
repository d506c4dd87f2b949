"""Any table file as text under a header, and its numbers."""
