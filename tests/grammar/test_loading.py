import shutil
import unicodedata

import pytest

from lattice_mt.errors import InputError
from lattice_mt.grammar import loading
from lattice_mt.grammar.loading import compile_grammar, load_grammar, shipped_grammars
from lattice_mt.grammar.mistakes import GrammarError

VERBS = (
    "lemma\tpast\tkind\tweight\ngo\twent\tstrong\n듣다\t들었다\tstrong\ndream\tdreamt\tweak\t1\ndream\tdreamed\tweak\n"
)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("LATTICE_MT_CACHE", str(tmp_path / "cache"))
    folder = tmp_path / "mine"
    (folder / "parts").mkdir(parents=True)
    (folder / "parts/verbs.tsv").write_text(VERBS, "utf-8")
    (folder / "parts/past.grammar").write_text('Past = words("verbs.tsv", lemma : past);\ntest "go" -> "went";')
    (folder / "main.grammar").write_text('import "parts/past.grammar";\nMain = Past .o. "w" -> "W";')
    return folder


def texts(grammar, text):
    return [output.text for output in grammar.apply(text)]


def test_imports_bring_names_and_their_own_examples(folder):
    grammar = load_grammar(folder / "main.grammar")
    assert texts(grammar, "go") == ["Went"]
    assert texts(grammar, "dream") == ["dreamed", "dreamt"]
    assert [(result.example.rule, result.passed) for result in grammar.run_examples()] == [("Past", True)]


def test_word_lists_select_rows_and_need_no_header(folder):
    grammar = compile_grammar('A = words("parts/verbs.tsv", past, kind = "weak");', folder)
    assert (texts(grammar, "dreamt"), texts(grammar, "went")) == (["dreamt"], [])
    (folder / "plain.tsv").write_text("# a comment\nox\toxen\t0.5\nsheep\n")
    grammar = compile_grammar('A = words("plain.tsv");', folder)
    assert (grammar.apply("ox"), grammar.apply("sheep")) == ([("oxen", 0.5)], [("sheep", 0)])


@pytest.mark.parametrize(
    "saved",
    [
        VERBS.replace("\n", "\r\n").encode("utf-16"),
        unicodedata.normalize("NFD", VERBS).encode("utf-8-sig"),
        ("My verbs\n\n" + VERBS.replace("lemma", "Lemma")).encode(),
        VERBS.replace("strong\n", "strong\t\n").replace("weak\n", "weak\t\n").replace("\t", ";").encode("cp949"),
    ],
)
def test_a_word_list_as_a_spreadsheet_saves_it(folder, saved):
    (folder / "parts/verbs.tsv").write_bytes(saved)
    assert texts(load_grammar(folder / "main.grammar"), "듣다") == ["들었다"]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ('import "../secret.grammar";', "outside the grammar's folder"),
        ('import "link.grammar";', "outside the grammar's folder"),
        ('A = words("{outside}");', "outside the grammar's folder"),
        ('import "mian.grammar";', "did you mean main.grammar"),
        ('import "loop.grammar";', "imports itself"),
        ('A = words("parts/verbs.tsv", lema);', "did you mean lemma"),
        ('A = words("parts/verbs.tsv", kind = "wek");', "no row"),
        ('A = words("parts/verbs.tsv");', "verbs.tsv:1:1: too many columns"),
        ('A = words("titled.tsv");', "titled.tsv:1:1: this may be a title"),
        ('A = words("bad.tsv");', "bad.tsv:2:5: 'often' is not a weight"),
    ],
)
def test_mistakes_with_files(folder, source, cause):
    outside = folder.parent / "secret.grammar"
    outside.write_text('Secret = "a";')
    (folder / "link.grammar").symlink_to(outside)
    (folder / "loop.grammar").write_text('import "loop.grammar";')
    (folder / "titled.tsv").write_text("My words\n\nox\toxen\n")
    (folder / "bad.tsv").write_text("a\tb\t1\nc\td\toften\n")
    with pytest.raises(GrammarError, match=cause):
        compile_grammar(source.format(outside=outside), folder)


def test_the_cache_goes_by_content(folder, monkeypatch):
    compiled, compile_ = [], loading._compile
    monkeypatch.setattr(loading, "_compile", lambda *arguments: compiled.append(1) or compile_(*arguments))
    load_grammar(folder / "main.grammar")
    moved = shutil.copytree(folder, folder.with_name("moved"))
    assert load_grammar(moved / "main.grammar").examples[0].place.file == str(moved / "parts/past.grammar")
    assert len(compiled) == 1

    (moved / "parts/verbs.tsv").write_text(VERBS.replace("went", "goed"), "utf-8")
    assert texts(load_grammar(moved / "main.grammar"), "go") == ["goed"]
    (entry,) = (folder.parent / "cache/grammars").iterdir()
    entry.write_bytes(entry.read_bytes()[:-20])
    assert texts(load_grammar(moved / "main.grammar"), "go") == ["goed"]
    assert len(compiled) == 3

    (moved / "parts/verbs.tsv").unlink()
    with pytest.raises(GrammarError, match="there is no file verbs"):
        load_grammar(moved / "main.grammar")


def test_a_cache_that_cannot_be_written_only_warns(folder, monkeypatch, caplog):
    monkeypatch.setenv("LATTICE_MT_CACHE", str(folder / "main.grammar" / "cache"))
    assert texts(load_grammar(folder / "main.grammar"), "go") == ["Went"]
    assert "LATTICE_MT_CACHE" in caplog.text


def test_an_unknown_grammar():
    with pytest.raises(InputError, match="did you mean korean"):
        load_grammar("koraen")


@pytest.mark.parametrize("name", ["english", "japanese", "korean"])
def test_the_shipped_grammars_pass_their_examples(name):
    results = load_grammar(shipped_grammars()[name]).run_examples()
    assert len(results) > 25
    assert [(result.example, result.found[:3]) for result in results if not result.passed] == []


def test_the_encoding_is_for_each_file_that_is_not_utf8(folder):
    (folder / "main.grammar").write_bytes('import "a.grammar"; B = A .o. 山 -> 岳;'.encode("cp932"))
    (folder / "a.grammar").write_bytes('A = words("a.tsv") | 川:河;'.encode())
    (folder / "a.tsv").write_bytes("丘\t山\n".encode("cp932"))
    with pytest.raises(InputError, match="--encoding"):
        load_grammar(folder / "main.grammar")
    for _ in ("compiled", "cached"):
        grammar = load_grammar(folder / "main.grammar", "cp932")
        assert (texts(grammar, "丘"), texts(grammar, "川")) == (["岳"], ["河"])


def test_a_word_list_that_was_pasted_from_a_page(folder):
    (folder / "a.tsv").write_text("```tsv\nđi\tđã\N{NO-BREAK SPACE}đi\t０．５\n```\n", "utf-8")
    grammar = compile_grammar('A = words("a.tsv");', folder)
    assert (grammar.apply("đi"), grammar.apply("```")) == ([("đã đi", 0.5)], [])


def test_loose_hangul_letters_are_not_taken_for_kana(folder):
    (folder / "main.grammar").write_bytes('A = ㄷ -> ㄹ || _ "+" 어;'.encode("euc-kr"))
    with pytest.raises(InputError, match="could be euc-jp or cp949"):
        load_grammar(folder / "main.grammar")
    assert texts(load_grammar(folder / "main.grammar", "euc-kr"), "듣+어") == ["들+어"]
    (folder / "main.grammar").write_bytes("A = る -> た;".encode("euc-jp"))
    assert texts(load_grammar(folder / "main.grammar"), "見る") == ["見た"]
