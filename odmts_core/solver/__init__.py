"""A priced network → open links, itineraries and a bound. Arrays only."""
