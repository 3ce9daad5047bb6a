"""The notation of grammars: text in, a tree for each statement out. docs/grammars.md is its reference."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple, cast

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken

from lattice_mt.grammar.mistakes import GrammarError, Place, suggestion

MAX_NESTING = 200  # operators within operators; a list of any length is one

NOTATION = r"""
start: (definition | import_ | test)*
definition: (NAME "=" | "define" NAME "="?) expression ";"
import_: "import" STRING ";"
test: "test" [NAME ":"] STRING (ARROW | BACK_ARROW) expected ";"
expected: STRING ("," STRING)* ("," MORE)? | "none"

?expression: cascade | cascade (".P." cascade)+ -> priority
?cascade: step ((".o." | "@") step)*
?step: choice | rule | choice ".x." choice -> cross
rule: change ("," change)* [contexts] ["else" WEIGHT]
change: choice (ARROW | OPTIONAL_ARROW) choice | "rewrite" "(" expression ")"
contexts: DIRECTION context ("," context)*
context: [choice] "_" [choice]

?choice: sequence (operator sequence)*
!operator: "|" | "&" | "-"
?sequence: pair+
?pair: repeated | repeated ":" repeated -> cross
?repeated: atom
    | repeated "*" -> star
    | repeated "+" -> plus
    | repeated "?" -> optional
    | repeated WEIGHT -> weighted
?atom: (STRING | LETTERS | TAG) -> literal
    | NAME -> reference
    | "0" -> nothing
    | "." -> anything
    | ".#." -> edge
    | "~" atom -> complement
    | STRING ".." STRING -> range
    | "(" expression ")"
    | "[" expression "]"
    | "chars" "(" STRING ")" -> chars
    | "words" "(" STRING ("," (columns | condition))* ")" -> words
    | "invert" "(" expression ")" -> invert
    | "upper" "(" expression ")" -> upper
    | "lower" "(" expression ")" -> lower
    | "classify" "(" expression ")" -> classify
columns: NAME [":" NAME]
condition: NAME "=" STRING

NAME: /[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*/
LETTERS: /[^\W\x00-\x7f]+/
STRING: /"(\\.|[^"\\\n])*"/
TAG: /<[^\W\d][\w-]*>/
WEIGHT: /<[0-9]{1,6}(\.[0-9]+)?>/
ARROW: "->" | "→"
BACK_ARROW: "<-" | "←"
OPTIONAL_ARROW.2: "(->)" | "(→)"
DIRECTION.2: "||" | "//" | "\\\\"
MORE: "..."
%ignore /\s+/
%ignore /#[^\n]*/
"""
# The lines of NOTATION that are no expression by themselves.
CLAUSES = frozenset(["definition", "operator", "change", "contexts", "context", "columns", "condition"])
_STRAY_CHARACTERS = {
    '"': 'this string never ends; close it with " on the same line',
    "'“”‘’": 'strings take straight double quotes, as in "abc"',
    "{}": 'write a string in double quotes, as in "abc"',
    "<>": "write a tag as <past>, and a weight, which cannot be negative, as <1.5>",
    "/": "a rule's context comes after ||, as in A -> B || Left _ Right",
    "!%": "a comment begins with #, and a literal character goes in double quotes",
    "$": "for strings that contain A, write .* A .*",
}
_STRAY_TOKENS = {
    ("_",): "a context comes after || and has one _, as in A -> B || Left _ Right",
    (")", "]"): "look for a bracket too many, or an expression that is missing before it",
    ("<-",): "a weight cannot be negative; put a cost on the other choices instead",
    ("->", "(->)"): "a rule has one arrow; join two changes with a comma, or two rules with .o.",
    ("?",): "? follows what is optional; for any one symbol, write .",
    ("+", "*", "-"): 'for the character itself, write "{}"',
}


class Node(Tree):
    """A part of a statement. `data` names its line in NOTATION, which says what its children are."""

    children: list[Any]


class Statement(NamedTuple):
    file: str
    tree: Node

    def nodes(self, *kinds: str) -> list[Node]:
        return [cast(Node, node) for node in self.tree.iter_subtrees() if node.data in kinds]

    def place(self, part: Node | Token | None = None) -> Place:
        part = self.tree if part is None else part
        start = part if isinstance(part, Token) else part.meta
        return Place(self.file, start.line or 1, start.column or 1)


def parse(text: str, file: str) -> list[Statement]:
    try:
        statements = [Statement(file, cast(Node, tree)) for tree in _parser().parse(text).children]
    except UnexpectedCharacters as error:
        causes = [cause for characters, cause in _STRAY_CHARACTERS.items() if error.char in characters]
        cause = causes[0] if causes else f"{error.char!r} means nothing here; if it is text, put it in double quotes"
        raise GrammarError(cause, Place(file, error.line, error.column)) from None
    except UnexpectedToken as error:
        raise _misplaced(error, text, file) from None
    for statement in statements:
        for node, depth in _depths(statement.tree):
            if depth > MAX_NESTING:
                cause = f"this lies within over {MAX_NESTING} operators; give some of the parts names of their own"
                raise GrammarError(cause, statement.place(node))
    return statements


def text_of(token: Token) -> str:
    return re.sub(r"\\(.)", r"\1", token[1:-1]) if token.type == "STRING" else str(token)


def _depths(tree: Node) -> Iterator[tuple[Node, int]]:
    """Each node in the order of the text, with the number of operators around it."""
    waiting = [(tree, 0)]
    while waiting:
        node, depth = waiting.pop()
        yield node, depth
        inner_depth = depth if node.data in CLAUSES else depth + 1
        waiting += [(child, inner_depth) for child in reversed(node.children) if isinstance(child, Node)]


@cache
def _parser() -> Lark:
    return Lark(NOTATION, parser="lalr", lexer="basic", propagate_positions=True, tree_class=Node)


def _misplaced(error: UnexpectedToken, text: str, file: str) -> GrammarError:
    """Guesses what the writer meant from the statement so far, and from what could have come next."""
    token, allowed = error.token, error.interactive_parser.accepts()
    at_end = token.type == "$END"
    before = list(_parser().lex(text if at_end else text[: token.start_pos]))
    statement = before[max((at + 1 for at, seen in enumerate(before) if seen == ";"), default=0) :]

    def at(culprit: Token, cause: str) -> GrammarError:
        return GrammarError(cause, Place(file, culprit.line or 1, culprit.column or 1))

    def after(culprit: Token, cause: str) -> GrammarError:
        return GrammarError(cause, Place(file, culprit.end_line or 1, culprit.end_column or 1))

    if not statement:
        return at(token, f"a statement cannot begin with `{token}`; write Name = ...; with a name in Latin letters")
    if len(statement) == 1 and statement[0].type == "NAME":
        advice = suggestion(statement[0], ["define", "import", "test"], f"put = after the name {statement[0]}")
        return at(statement[0], f"this is no statement; {advice}")
    if token == "=" and len(statement) > 2 and statement[-1].line != statement[-2].line:
        return after(statement[-2], "the statement does not end; put ; here")
    if "SEMICOLON" in allowed and (at_end or token in ("test", "import", "define") or token.line != before[-1].line):
        return after(statement[-1], "the statement does not end; put ; here")
    for opening, closing, name in (("(", ")", "RPAR"), ("[", "]", "RSQB")):
        if name in allowed and (at_end or token in (";", ")", "]")):
            depth = 0
            for seen in reversed(statement):
                depth += (seen == opening) - (seen == closing)
                if depth > 0:
                    return at(seen, f"this {opening} is never closed; add {closing}")
    advice = _advice(statement[0], token, allowed)
    if at_end:
        return after(statement[-1], f"the file ends too soon; {advice}")
    return at(token, f"unexpected `{token}`; {advice}")


def _advice(first: Token, unexpected: Token, allowed: set[str]) -> str:
    if first == "test":
        return 'write an example as test "input" -> "output"; with both in double quotes'
    if "UNDERSCORE" in allowed:
        return "a context needs _ where the change happens, as in || Left _ Right"
    for tokens, advice in _STRAY_TOKENS.items():
        if unexpected in tokens:
            return advice.format(unexpected)
    if "TAG" in allowed and "SEMICOLON" not in allowed:
        return 'a name, a "string" or 0 (for nothing) should come here'
    if allowed == {"STRING"}:
        return 'a "string" in double quotes should come here'
    return "check the statement against docs/grammars.md"
