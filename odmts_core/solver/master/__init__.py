"""The master problem: its relaxation, the tree over it, and Gurobi's version."""
