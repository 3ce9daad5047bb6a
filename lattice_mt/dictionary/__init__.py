"""Dictionaries: reading them as published, cleaning their glosses, merging them, and inducing new ones."""
