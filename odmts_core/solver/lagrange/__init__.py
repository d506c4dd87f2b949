"""Branch and bound on a Lagrangian bound, which needs no LP."""
