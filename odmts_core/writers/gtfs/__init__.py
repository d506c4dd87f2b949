"""The design as a GTFS feed: buses by frequency, and shuttles as GTFS-Flex zones."""
