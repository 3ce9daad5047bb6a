"""text ∘ character phrases ∘ character language model, from a model's folder."""

from dataclasses import replace
from functools import partial

from lattice_mt.fst.lattice import Lattice
from lattice_mt.model.folder import Folder
from lattice_mt.systems.phrasal import PhrasalSystem, load_decoder, saved_system
from lattice_mt.systems.translation import Stages
from lattice_mt.text import characters


def load_characters(folder: Folder) -> PhrasalSystem:
    latin, drop_unknown = folder.manifest["latin"], folder.manifest["drop unknown"]
    source, target = (characters.character_language(folder.manifest[side], latin) for side in ("source", "target"))

    def copy(word: str) -> list[str]:
        return [] if drop_unknown and word not in (*characters.PLACEHOLDERS, characters.SPACE) else [word]

    decoder = replace(load_decoder(folder), copy=copy, finish=partial(characters.restore, latin=latin))

    def stages(sentence: str) -> Stages:
        tokens = source.tokenize(sentence)
        keys = source.keys(tokens)
        return {"characters": replace(Lattice.from_tokens(keys, keys, decoder.table.source), source=tokens)}

    return replace(saved_system(folder, source, target, stages, decoder), scored_units=characters.letters)
