"""A language for writing morphology as rewrite rules, its compiler, and the grammars that we ship.

from lattice_mt.grammar.loading import load_grammar

grammar = load_grammar("plural.grammar")
grammar.apply("fox<pl>")          # [Output(text='foxes', cost=0.0)]
grammar.apply("foxes", up=True)
"""
