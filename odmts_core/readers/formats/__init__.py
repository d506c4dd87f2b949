"""Files of origins and destinations, for demand and travel times alike. Each becomes a table."""
