"""The tags that an arc may carry: its parts of speech, and the forms that its head word is in."""

from lattice_mt.dictionary.glosses import PARTS_OF_SPEECH

FORMS = ("base", "third", "past", "participle", "ing", "plural", "comparative", "superlative")
TAGS = {name: 1 << n for n, name in enumerate((*PARTS_OF_SPEECH, *FORMS))}
NOUN, VERB, ADJECTIVE, NAME, BASE = (TAGS[name] for name in ("noun", "verb", "adj", "name", "base"))
