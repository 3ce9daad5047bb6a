"""Pictures of lattices, by Graphviz."""

import html
from collections import defaultdict

from lattice_mt.fst.lattice import Arc, Kind, Lattice

SHOWN_IN_A_BUNDLE = 5
_LOOKS = {Kind.REORDERED: ("dashed", "#0b62a4"), Kind.FUNCTION_WORD: ("dotted", "#a8480b")}


def draw_lattice(lattice: Lattice, file_format: str) -> bytes:
    """`file_format` is dot, svg or png."""
    dot = lattice_to_dot(lattice)
    if file_format == "dot":
        return dot.encode()
    import pygraphviz

    return pygraphviz.AGraph(string=dot).draw(format=file_format, prog="dot")


def lattice_to_dot(lattice: Lattice) -> str:
    """Left to right. Parallel arcs of one kind share an edge, and the best path is bold."""
    best, arcs = set(lattice.best_path()), lattice.list_arcs()
    bundles = defaultdict(list)
    for n in sorted(range(len(arcs)), key=lambda n: (n not in best, arcs[n].cost)):
        bundles[arcs[n].start, arcs[n].end, arcs[n].kind].append(n)
    lines = ["digraph lattice {", "rankdir=LR", 'node [shape=circle fontname="sans-serif" fontsize=10 width=0.3]']
    lines += ['edge [fontname="sans-serif" fontsize=11]', f"{len(lattice.source)} [shape=doublecircle]"]
    for (start, end, kind), numbers in sorted(bundles.items()):
        rows = [f"<i>{html.escape(text)}</i>"] if (text := " ".join(lattice.source[start:end]).strip()) else []
        rows += [_row(arcs[n], n in best) for n in numbers[:SHOWN_IN_A_BUNDLE]]
        if len(numbers) > SHOWN_IN_A_BUNDLE:
            rows.append(f"and {len(numbers) - SHOWN_IN_A_BUNDLE} more")
        style, colour = _LOOKS.get(kind, ("solid", "#333333"))
        label, width = "<br/>".join(rows).replace("\\", "\\\\"), 2.5 if numbers[0] in best else 1
        lines.append(f'{start} -> {end} [label=<{label}> style={style} color="{colour}" penwidth={width}]')
    return "\n  ".join(lines) + "\n}\n"


def _row(arc: Arc, is_best: bool) -> str:
    text = f"{html.escape(' '.join(arc.words)) or 'ε'} / {arc.cost:.1f}"
    return f"<b>{text}</b>" if is_best else text
