"""The search through lattice ∘ phrases ∘ language model, its features, and their tuning."""
