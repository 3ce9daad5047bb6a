"""From a model folder to the system that it describes."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from lattice_mt.errors import InputError
from lattice_mt.fst.lattice import Lattice
from lattice_mt.model.folder import MANIFEST, Folder, open_folder
from lattice_mt.model.settings import check_settings
from lattice_mt.systems.characters.system import load_characters
from lattice_mt.systems.order.bridges import with_bridges
from lattice_mt.systems.order.stages import load_ordering, ordered_sentence_stages
from lattice_mt.systems.phrasal import PhrasalSystem, load_decoder, saved_system, sentence_stages
from lattice_mt.systems.pivot.katakana import load_katakana
from lattice_mt.systems.pivot.saving import load_cascade
from lattice_mt.systems.translation import Stages
from lattice_mt.text.codes import pair_name
from lattice_mt.text.escapes import unescape
from lattice_mt.text.languages import language, tokenized


def load_system(path: str | Path) -> PhrasalSystem:
    """The system of the model at `path`. A damaged file or a bad setting is an `InputError`."""
    folder = open_folder(path)
    try:
        check_settings(folder.manifest)
    except InputError as error:
        raise InputError(str(error), folder.path / MANIFEST) from None
    try:
        return system_of(folder)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        cause = f"a setting is missing or wrong ({error}); undo the edit, or train again"
        raise InputError(cause, folder.path / MANIFEST) from None


def system_of(folder: Folder) -> PhrasalSystem:
    """The system that an open folder describes, unchecked, so that training can use one that it is still filling."""
    match folder.manifest["system"]:
        case "pivot" | "phrases":
            return _load_words(folder)
        case "characters" if "tables" in folder.manifest:
            from lattice_mt.systems.tables.joined import with_tables

            return with_tables(load_characters(folder), folder.manifest["tables"]["familiar"])
        case "characters":
            return load_characters(folder)
        case "tokenized":
            return _load_tokenized(folder)
    raise ValueError(f"no system is called {folder.manifest['system']!r}")


def _load_words(folder: Folder) -> PhrasalSystem:
    source, target = (language(folder.manifest[side]) for side in ("source", "target"))
    decoder = replace(load_decoder(folder), copy=target.split_unspaced)
    if ordering := load_ordering(folder, decoder.table):
        decoder = replace(decoder, copy=partial(ordering.copy, decoder.copy))
        if pair_name(folder.manifest.get("via", source.code), target.code) == "en-ja":
            ordering = replace(ordering, bridging=partial(with_bridges, decoder.table, load_katakana(folder)))
    if folder.manifest["system"] == "pivot":
        stages = load_cascade(folder, ordering).stages
    elif ordering:
        stages = partial(ordered_sentence_stages, ordering, decoder.table, folder.manifest["lattice_weights"])
    else:
        stages = partial(sentence_stages, source, decoder.table.source)
    return replace(saved_system(folder, source, target, stages, decoder), ordering=ordering)


def _load_tokenized(folder: Folder) -> PhrasalSystem:
    """A model from Moses, whose tokens are whatever its owner's tools made them."""
    source, target = (tokenized(folder.manifest[side]) for side in ("source", "target"))
    decoder = load_decoder(folder)
    if ordering := load_ordering(folder, decoder.table):  # it is one of ours that went to Moses
        decoder, ordering = (
            replace(decoder, copy=partial(ordering.copy, decoder.copy)),
            replace(ordering, conjugator=None),
        )
        ordered = partial(ordered_sentence_stages, ordering, decoder.table, folder.manifest["lattice_weights"])
        return replace(
            saved_system(folder, source, target, lambda text: ordered(unescape(text)), decoder), ordering=ordering
        )

    def stages(sentence: str) -> Stages:
        tokens = source.tokenize(sentence)
        return {"sentence": Lattice.from_tokens(tokens, [unescape(token) for token in tokens], decoder.table.source)}

    return saved_system(folder, source, target, stages, decoder)
