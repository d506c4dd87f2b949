"""Runs a task in a worker process or on Dask. It knows no particular task."""
