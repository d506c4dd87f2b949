"""Many solves: suggested hubs, sweeps, and the processes that run them."""
