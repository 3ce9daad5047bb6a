"""Reading files as people save them; normalizing, tokenizing and joining, for each language."""
