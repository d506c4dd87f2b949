"""Runs a design rider by rider and vehicle by vehicle."""
