"""Navigation, a visitor's session, and what all visitors share."""
