"""Translation through a pivot language: source text ∘ segment ∘ dictionary ∘ expansions ∘ phrases ∘ LM."""
