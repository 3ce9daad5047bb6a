"""Aligning whole documents, character by character, with no dictionary and no sentence pairs to start from."""
