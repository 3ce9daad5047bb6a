"""Lattices, symbols, and the ways to save and draw them."""
