"""The page that shows why a word came out, and lets its reader mend it.

`opening` reads the files to show into a `workspace`. `server` has the routes, behind `guard`. Each view's data and
pictures come from one module: `cascade` and `ribbons` for a translation, `playground` for a grammar (run apart, by
`sandbox`), `alignments` and `charts` for the rest. `report` writes the translation view to a file. The page itself is
in `static`, as plain modules with no build step.
"""
