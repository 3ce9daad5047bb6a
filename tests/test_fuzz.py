"""Each parser gets damaged copies of a good file, and must read them or refuse them with an InputError.

`FUZZ_ROUNDS=2000 pytest tests/test_fuzz.py` goes on for longer.
"""

import bz2
import gzip
import io
import lzma
import os
import random
import re
import struct
import tarfile
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest

from lattice_mt import InputError, Translator, compile_grammar
from lattice_mt.align.aligner import train_aligner
from lattice_mt.align.reading import corpus_lines, number_pairs, read_gold, read_links
from lattice_mt.align.saving import load_aligner, save_aligner
from lattice_mt.dictionary.glossary import read_glossary
from lattice_mt.dictionary.read import read_dictionary
from lattice_mt.fst.machine import read_machine
from lattice_mt.fst.symbols import Symbols
from lattice_mt.lm.acceptor import compile_model
from lattice_mt.lm.arpa import read_arpa
from lattice_mt.metrics.references import read_references
from lattice_mt.syntax.learning import read_treebank, train_parser
from lattice_mt.syntax.order_rules import read_order
from lattice_mt.syntax.parser import load_parser
from lattice_mt.syntax.trees import read_heads
from lattice_mt.systems.moses import import_moses
from lattice_mt.systems.order.stages import OrderFiles
from lattice_mt.systems.pivot.rulebook import read_rulebook
from lattice_mt.systems.tables.tables import load_tables
from lattice_mt.text.documents import read_documents
from lattice_mt.text.files import read_lines, read_text
from lattice_mt.text.languages import language
from lattice_mt.text.pairs import read_pairs
from lattice_mt.text.tmx import tmx_lines

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 100))
STORED = Path(__file__).parent / "fixtures" / "format-1"
ORDERED = STORED.with_name("format-2")
ODDITIES = [
    *"\t\n\r\0\"'\\#|,;:=()[]{}<>&$*_-+/. ∅²٣\u2028\u0301\ufeff\x85😀",
    *["", "|||", "0", "-1", "1e999", "nan", "inf", "9" * 20, "9" * 5000, "(" * 2000, "->", "...", "null", "&#0;"],
]

PAIRS = 'I like cats.\t猫が好き。\nHe said "no".\t彼は「いや」と言った。\n'
CSV = 'en;ja\r\n"Yes; no";はい\r\n"He said ""no"".";いや\r\n'
TMX = "\n".join(tmx_lines([("a", "Cats & dogs", "猫と犬"), ("b", "Yes", "はい")], "en", "ja"))
ARPA = (
    "\\data\\\nngram 1=4\nngram 2=2\n\n\\1-grams:\n-1\t<unk>\n-99\t<s>\t-0.3\n-1\t</s>\n-0.5\tx\t-0.2\n\n"
    "\\2-grams:\n-0.2\t<s> x\n-0.1\tx </s>\n\n\\end\\\n"
)
MOSES = {
    "lm": ARPA,
    "table": "a ||| x ||| 0.5 0.5 0.5 0.5 ||| 0-0\na b ||| x y ||| 1 0.1 1 0.1\n",
    "order": "a ||| x ||| 0.5 0.2 0.3 0.5 0.2 0.3\n",
    "ini": "[distortion-limit]\n6\n[feature]\nKENLM name=L path=lm\nPhraseDictionaryMemory name=T path=table\n"
    "WordPenalty\nLexicalReordering name=R type=msd-bidirectional-fe path=order\n"
    "[weight]\nL= 0.5\nT= 0.2 0.2 0.2 0.2\nR= 1 1 1 1 1 1\nWordPenalty0= -1\n",
}
JMDICT = "<JMdict>\n<entry><k_ele><keb>猫</keb></k_ele><sense><gloss>cat</gloss></sense></entry>\n</JMdict>\n"
GRAMMAR = """V = chars("aeiou") | "x".."z"; Plural = <pl> -> "s" || V _ .#., "t" _;
Drop = "e" (->) 0 <1.5> // V _; All = "ox":"oxen" .P. (Plural .o. Drop); test "a<pl>" -> "as", ...;"""
STARDICT = {
    "d.ifo": b"StarDict's dict ifo file\nsametypesequence=m\n",
    "d.idx": "mèo\0".encode() + struct.pack(">II", 0, 3) + "chó\0".encode() + struct.pack(">II", 3, 3),
    "d.dict": b"catdog",
}


def zipped():
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, content in STARDICT.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return data.getvalue()


def tarred():
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w") as archive:
        for name, content in STARDICT.items():
            (member := tarfile.TarInfo(name)).size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return lzma.compress(data.getvalue())


def pairs(path):
    return read_pairs([path], "en", "ja")


def dictionary(path):
    return read_dictionary(path, "vi", "en", others=[("ja", "en")])


def sides():
    return number_pairs([("a b", "x y"), ("c", "z")])


def moses(path):
    import_moses(path.with_name("ini"), "fr", "en", path.with_name("model"))
    return Translator.load(path.with_name("model")).translate("a b a")


def plf(path):
    return Translator.load(STORED / "word").nbest_of_plf(read_text(path))


def rules(path):
    return read_rulebook(path, language("vi"), Symbols(["have"]))


def order(path, code, sentence):
    own = language(code)
    grammar = read_order(path, own)
    return OrderFiles(grammar, None if grammar.phrases else ORDERED / "en.parser").orderer(own, ()).ordered(sentence)


def treebank(path):
    return train_parser(read_treebank([path], language("en")), "en", epochs=1, threads=1).parse(["a", "b"], ["a", "b"])


PARSERS = {
    "pairs.tsv": (PAIRS, pairs),
    "pairs.csv": (CSV, pairs),
    "pairs.tmx": (TMX, pairs),
    "pairs.utf16": (PAIRS.encode("utf-16"), pairs),
    "pairs.sjis": (PAIRS.encode("cp932"), pairs),
    "pairs.gz": (gzip.compress(PAIRS.encode(), mtime=0), pairs),
    "pairs.bz2": (bz2.compress(PAIRS.encode()), pairs),
    "pairs.xz": (lzma.compress(PAIRS.encode()), pairs),
    "tokenized": ("a b ||| x y ||| 0-0\nc ||| z\n", lambda path: list(corpus_lines([path]))),
    "links": ("0-0 1-1\n0-0\n", lambda path: read_links(path, *sides())),
    "gold": ("a b\tx y\t0-0 1?1\nc\tz\t0p0\n", lambda path: read_gold(path, *sides())),
    "conllu": (
        "# one\n1\ta\t_\t_\t_\t_\t2\t_\t_\t_\n2\tb\t_\t_\t_\t_\t0\t_\t_\t_\n\n1\tc\t_\t_\t_\t_\t0\t_\t_\t_\n",
        lambda path: read_heads(path, sides()[0]),
    ),
    "treebank": ("\n\n".join((ORDERED / "en.conllu").read_text("utf-8").split("\n\n")[:2]), treebank),
    "en.order": ((ORDERED / "en.order").read_text("utf-8"), lambda path: order(path, "en", "He did not buy a book.")),
    "vi.order": ((ORDERED / "vi.order").read_text("utf-8"), lambda path: order(path, "vi", 'Tôi đã mua "sách".')),
    "en.parser": ((ORDERED / "en.parser").read_bytes(), lambda path: load_parser(path).parse(["a", "b"], ["a", "b"])),
    "references": (PAIRS, lambda path: read_references(path, "ja")),
    "documents": (
        '{"id": 1, "ja": "猫です。", "ko": ["고양이", "다."]}\n',
        lambda path: read_documents([path], "ja", "ko"),
    ),
    "dictionary.tsv": ("vi\ten\tprobability\nmèo|meo\t<i>noun</i><br>(1) a cat; puss\t0.5\n", dictionary),
    "vnedict": ("# note\nmèo : (1) cat, CL for cats\nđi : to go (by car)\n", dictionary),
    "fvdp": ("cat##[kat]#* danh từ|- con mèo|=a cat|+ một con mèo|!idiom|- gì\n", dictionary),
    "edict": ("猫 [ねこ] /(n) cat/puss/EntL1/\n犬 /dog/\n", dictionary),
    "jmdict": (JMDICT, dictionary),
    **{name: (content, dictionary) for name, content in STARDICT.items()},
    "stardict.zip": (zipped(), dictionary),
    "stardict.tar.xz": (tarred(), dictionary),
    "glossary": (
        "lattice-mt glossary\t1\tformat\nmèo\t猫\tterm\nlm\t0.5\tweight\n",
        lambda path: read_glossary(path, language("vi"), language("ja")),
    ),
    "rules": ("$A = đã|hôm_qua\n<past|ing> -> 1 / $A ... _ : -2\nđã <past> -> have 2 | 2 : 0.5\n", rules),
    "rows": (
        "私|僕\t저\tpronoun\tsentence: polite\n何が\t뭐 =이\tpronoun\tafter: !を noun\n",
        lambda path: load_tables([path]),
    ),
    "grammar": (GRAMMAR, lambda path: compile_grammar(read_text(path)).run_examples()),
    "plf": ("((('i',0.6,1),('he',0.4,1),('*EPS*',0.1,2),),(('it\\'s',1e-2,1),),(('cats',1,1),),)", plf),
    "ordered.plf": (
        "((('he',0.6,1),('*EPS*',0.1,2),),(('saw',1,1),),(('books',1,1),('it',1e-2,1),),)",
        lambda path: Translator.load(ORDERED / "word").nbest_of_plf(read_text(path)),
    ),
    "att": ("0\t1\ta\tb\t0.5\n1\t2\t<eps>\tc\n2\t1.5\n", read_machine),
    "arpa": (ARPA, lambda path: compile_model(read_arpa(path)).cost(["x", "y"])),
    **{name: (MOSES[name], moses) for name in ("ini", "table", "order")},
}


def damaged(sample, chance):
    """Text is changed token by token, which gets further into a parser than changing bytes."""
    is_text = isinstance(sample, str) and chance.random() < 0.85
    parts = [part.encode() for part in re.findall(r"(?s)\w+|.", sample)] if is_text else None
    parts = parts or [bytes([byte]) for byte in (sample.encode() if isinstance(sample, str) else sample)]
    for _ in range(chance.choice([1, 1, 2, 4])):
        at, other = chance.randrange(len(parts) + 1), chance.randrange(len(parts) + 1)
        odd = chance.choice(ODDITIES).encode() if is_text else chance.randbytes(1)
        length, new = chance.choice([(1, [odd]), (1, [odd]), (0, [odd]), (3, []), (0, parts[other : other + 5])])
        parts[at : at + length] = new
    return b"".join(parts[: chance.randrange(len(parts) + 1)] if chance.random() < 0.05 else parts)


def fuzz(path, sample, parse):
    path.write_bytes(sample.encode() if isinstance(sample, str) else sample)
    parse(path)
    chance, refused = random.Random(path.name), 0
    for _ in range(ROUNDS):
        path.write_bytes(damaged(sample, chance))
        try:
            parse(path)
        except InputError:
            refused += 1
    assert refused


@pytest.mark.parametrize("name", PARSERS)
def test_a_parser_reads_or_refuses(tmp_path, name):
    for neighbour, content in (MOSES | STARDICT).items():
        (tmp_path / neighbour).write_bytes(content.encode() if isinstance(content, str) else content)
    fuzz(tmp_path / name, *PARSERS[name])


def test_a_saved_aligner_is_read_or_refused(tmp_path):
    save_aligner(train_aligner(*sides()), tmp_path / "aligner")
    fuzz(tmp_path / "aligner", (tmp_path / "aligner").read_bytes(), load_aligner)


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_a_damaged_archive_is_never_misread(tmp_path, module):
    chance, packed = random.Random(0), module.compress(PAIRS.encode())
    for at in range(8, len(packed)):
        (tmp_path / "file").write_bytes(packed[:at] + bytes([packed[at] ^ 1 << chance.randrange(8)]) + packed[at + 1 :])
        with suppress(InputError):
            assert list(read_lines(tmp_path / "file")) == PAIRS.splitlines()
