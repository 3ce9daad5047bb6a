"""Scores of translations against references. Start from `scoring.score`."""
