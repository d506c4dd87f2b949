"""Demand files → trips between stops and places."""
