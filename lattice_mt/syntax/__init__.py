"""The structure of a sentence: its tags and its dependency tree."""
