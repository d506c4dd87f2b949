"""Finding good designs, with no proof."""
