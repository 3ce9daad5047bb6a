import pytest

from lattice_mt.lm.arpa import arpa_lines
from lattice_mt.lm.estimate import estimate
from lattice_mt.text.corpus import number_words

JA_EN = (
    "誤植\tmisprint\t0.6\n誤植\tfound\t0.1\n代読\tchief\t0.05\n予備\tspare\t1\n食べる\teat\t1\nコーヒー\tcoffee\t1\n"
)


@pytest.fixture
def patch(cli, tmp_path):
    def run(dictionary, text, *options):
        (tmp_path / "d").write_text(dictionary, "utf-8")
        result = cli("patch", "--dict", tmp_path / "d", *options, stdin=text + "\n")
        assert result.status == 0, result.err
        return result.out.removesuffix("\n")

    return run


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("He found a 誤植.", "He found a misprint."),
        ("He  found a誤植here ,\t2 誤植 !", "He  found a misprint here ,\t2 misprint !"),
        ("誤植 again", "Misprint again"),
        ("I 食べ it", "I eat it"),
        ("a ｺｰﾋｰ", "a coffee"),
        ("a 誤植を", "a misprint を"),
        ("It was 代読 .", "It was 代読 ."),
        ("He goes to 予備校.", "He goes to 予備校."),
        ("one\n\nthree 未知", "one\n\nthree 未知"),
    ],
)
def test_japanese_in_english(patch, before, after):
    assert patch(JA_EN, before) == after


def test_the_threshold(patch):
    assert patch(JA_EN, "a 代読", "--min-confidence", "0") == "a chief"
    assert patch(JA_EN, "a 誤植", "--min-confidence", "0.8") == "a 誤植"


def test_a_language_model_chooses(patch, tmp_path):
    text = number_words(map(str.split, ["the river bank is wet", "my bench is wet", "the river is my river"] * 5))
    (tmp_path / "lm").write_text("".join(arpa_lines(estimate(text, 3))))
    dictionary = "岸\tbench\t0.5\n岸\tbank\t0.4\n"
    assert patch(dictionary, "The river 岸 is wet") == "The river bench is wet"
    assert (
        patch(dictionary, "The river 岸 is wet\nMy 岸 is wet", "--lm", tmp_path / "lm")
        == "The river bank is wet\nMy bench is wet"
    )


def test_languages_that_share_a_script(patch, tmp_path):
    dictionary = "học sinh\tpupil\nhọc\tlearn\nto\tbig\nmột\tone\n"
    assert patch(dictionary, "The học sinh went to học, học_sinh.") == "The pupil went to learn, pupil."
    (tmp_path / "o").write_text("nhà to\nđi học\n")
    assert patch(dictionary, "a to house\ngo to học", "--original", tmp_path / "o") == "a big house\ngo to learn"


def test_english_in_japanese_from_a_dictionary_that_runs_the_other_way(patch):
    assert patch(JA_EN, "彼はMisprintとDVDを見つけた。", "--to", "ja") == "彼は誤植とDVDを見つけた。"
