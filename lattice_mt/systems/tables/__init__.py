"""Japanese to Korean with no training, after Kim and Okoma's extended translation tables (1996).

    words ∘ entry and connection tables ∘ joins ∘ Korean conjugation

`words` and `context` analyze the Japanese, `rows` reads the tables, `candidates` turns them into weighted arcs,
`guesses` covers what they lack, and `korean` spells out a path. What they know of either language is in grammars/ja-ko.
"""
