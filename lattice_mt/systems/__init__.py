"""Whole translators, each a short cascade of the other packages, and the folder that a model lives in."""
