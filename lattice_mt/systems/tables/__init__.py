"""Japanese to Korean with no training, after Kim and Okoma's extended translation tables (1996).

    words ∘ entry and connection tables ∘ joins ∘ Korean conjugation

`tokens`, `words` and `context` analyze the Japanese. `rows` and `tables` read grammars/ja-ko, `candidates` turns rows
into weighted arcs, and `guesses` covers the words that they lack. `paths` picks a path, `korean` spells it out, and
`system` puts it all together. `chunks` and `joined` add the same arcs to a character model.
"""

TABLE_LANGUAGES = "ja", "ko"
