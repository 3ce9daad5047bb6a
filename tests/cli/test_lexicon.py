import pytest

from lattice_mt.dictionary.read import read_dictionary

THINGS = {"cat": "猫", "dog": "犬", "book": "本", "misprint": "誤植", "bird": "鳥", "car": "車"}
VERBS = {"found": "見つけた", "bought": "買った", "saw": "見た"}
PEOPLE = {"He": "彼", "She": "彼女", "Tom": "トム"}


@pytest.fixture
def corpus(tmp_path):
    lines = [f"{p} {v} a {t}.\t{PEOPLE[p]}は{THINGS[t]}を{VERBS[v]}。\n" for p in PEOPLE for v in VERBS for t in THINGS]
    (tmp_path / "c").write_text("".join(lines) + "I saw Tom.\tトムを見た。\n", "utf-8")
    return tmp_path / "c"


def test_raw_text_gives_a_dictionary_that_patches(cli, corpus, tmp_path):
    result = cli("lexicon", corpus, "--from", "ja", "--to", "en")
    (tmp_path / "d").write_text(result.out, "utf-8")
    entries = read_dictionary(tmp_path / "d", "ja", "en").entries
    first = {entry.headword: entry.gloss for entry in entries if entry.rank == 0}
    assert {word: first[word] for word in THINGS.values()} == {word: gloss for gloss, word in THINGS.items()}
    assert first["トム"] == "Tom" and all(entry.probability for entry in entries)
    assert "katakana" in result.err
    assert cli("patch", "--dict", tmp_path / "d", "He found a 誤植").out == "He found a misprint\n"


def test_languages_are_guessed_and_a_reference_judges(cli, corpus, tmp_path):
    (tmp_path / "r").write_text("cat\t猫\ndog\t狗\n", "utf-8")
    result = cli("lexicon", corpus, "--prune", "rank1-both", "--reference", tmp_path / "r")
    assert "\ncat\t猫\t" in result.out and result.err.endswith("2 (50%)\n")


@pytest.mark.parametrize("heading", ["English\tJapanese\n", "The cat book\n\nen\tja\n", "The cat book\t\n"])
def test_a_title_and_a_header_are_skipped(cli, corpus, tmp_path, heading):
    (tmp_path / "headed").write_text(heading + corpus.read_text("utf-8"), "cp932")
    assert cli("lexicon", tmp_path / "headed").out == cli("lexicon", corpus).out != ""


def test_the_languages_settle_the_encoding(cli, tmp_path):
    (tmp_path / "c").write_text("đưa\tgive\năn\teat\n" * 9, "cp1258")
    assert "\năn\teat\t" in cli("lexicon", tmp_path / "c", "--from", "vi", "--to", "en", "--prune", "paper").out


def test_given_links(cli, tmp_path):
    (tmp_path / "c").write_text("a b ||| x y\n")
    (tmp_path / "l").write_text("0-1\n")
    assert (
        cli("lexicon", tmp_path / "c", "--links", tmp_path / "l", "--prune", "paper")
        .out.splitlines()[1]
        .startswith("a\ty\t")
    )
    (tmp_path / "l").write_text("\n")
    assert "no entry is sure enough" in cli("lexicon", tmp_path / "c", "--links", tmp_path / "l").err
