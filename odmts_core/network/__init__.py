"""A scenario → arcs and their costs."""
