"""What a city, a scenario and a design are. No input or output."""
