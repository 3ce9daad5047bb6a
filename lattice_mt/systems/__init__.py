"""Whole translators, each a short cascade of the other packages, and the `Translator` that runs any of them."""
