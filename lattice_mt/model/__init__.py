"""A model on disk: its folder, the checks on opening it, its settings, its default weights, and downloads."""
