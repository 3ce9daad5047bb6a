"""The stages that put a sentence in the target's order, so that the search can read it from left to right."""
