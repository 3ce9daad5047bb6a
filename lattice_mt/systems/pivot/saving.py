"""The pivot side of a model, to and from its folder."""

from lattice_mt.decode.decoder import Decoder
from lattice_mt.dictionary.merge import Merged, PlainSpellings
from lattice_mt.lm.acceptor import Acceptor
from lattice_mt.model.folder import Folder
from lattice_mt.systems.order.stages import Ordering, load_ordering
from lattice_mt.systems.phrasal import load_decoder
from lattice_mt.systems.pivot.cascade import Cascade, Method
from lattice_mt.systems.pivot.fluency import PivotModel
from lattice_mt.systems.pivot.index import PhraseIndex
from lattice_mt.systems.pivot.inflect import Forms
from lattice_mt.systems.pivot.katakana import load_katakana, save_katakana
from lattice_mt.systems.pivot.rulebook import read_rulebook
from lattice_mt.text.languages import language


def save_cascade(cascade: Cascade, rules: str, katakana: Decoder | None, folder: Folder) -> None:
    """Saves a cascade, with the text of its rules and any transliterator, and adds its settings to the manifest."""
    dictionary = cascade.dictionary
    for name in ("headwords", "words", "candidates", "plain"):
        folder.save(f"dictionary.{name}", getattr(dictionary, name))
    folder.save("dictionary", dictionary.fst)
    for name, part in (("inflection", cascade.forms), ("index", cascade.index), ("pivot", cascade.fluency)):
        folder.save(name, part)
    if rules:
        (folder.path / "pivot.rules").write_text(rules, "utf-8")
    save_katakana(katakana, folder)
    folder.manifest |= {
        "via": cascade.pivot.code,
        "dictionary": {"names": list(dictionary.names), "corpus words": dictionary.corpus_words},
        "method": {name: value for name, value in cascade.method._asdict().items() if name != "orders"},
        "lattice_weights": cascade.weights,
    }


def load_cascade(folder: Folder, ordering: Ordering | None = None) -> Cascade:
    """The cascade that `save_cascade` saved, with its rules read again. An `ordering` saves loading that again."""
    if "order" in folder.manifest and not ordering:
        ordering = load_ordering(folder, load_decoder(folder).table)
    manifest, words, rules = folder.manifest, folder.symbols("dictionary.words"), folder.path / "pivot.rules"
    source, pivot = language(manifest["source"]), language(manifest["via"])
    plain = PlainSpellings(
        folder.symbols("dictionary.plain.spellings"),
        folder.array("dictionary.plain.bounds"),
        folder.array("dictionary.plain.headwords"),
    )
    dictionary = Merged(
        folder.symbols("dictionary.headwords"),
        words,
        manifest["dictionary"]["corpus words"],
        folder.array("dictionary.candidates"),
        folder.fst("dictionary"),
        plain,
        manifest["dictionary"]["names"],
    )
    return Cascade(
        source,
        pivot,
        dictionary,
        Method(**manifest["method"]),
        manifest["lattice_weights"],
        folder.arrays("inflection", Forms),
        read_rulebook(rules, source, words) if rules.exists() else None,
        folder.arrays("index", PhraseIndex),
        PivotModel(
            folder.arrays("pivot.lm", Acceptor), folder.array("pivot.lm_ids"), folder.array("pivot.function_words")
        ),
        load_katakana(folder),
        ordering,
    )
