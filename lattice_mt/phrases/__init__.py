"""Phrase pairs: extraction from aligned sentences, scores, and the table that the search walks."""
