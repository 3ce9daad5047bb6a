"""Translation by characters, for languages that share their word order."""
