import json

import pytest

REFERENCES = ["私は毎朝コーヒーを飲みます。", "彼は本を３冊買った。", "明日は雨が降るでしょう。"]


@pytest.fixture
def run(cli, tmp_path):
    def run(references, *outputs, options=("--json",)):
        for n, lines in enumerate((references, *outputs)):
            (tmp_path / str(n)).write_text("".join(line + "\n" for line in lines), "utf-8")
        return cli("score", "--to", "ja", *(tmp_path / str(n) for n in range(len(outputs) + 1)), *options)

    return run


@pytest.mark.parametrize(
    "references",
    [
        REFERENCES,
        [*REFERENCES, "", ""],
        [f"source\t{line}" for line in REFERENCES],
        [f"source ||| {line}" for line in REFERENCES],
        [f"source;{line}" for line in REFERENCES],
        [f"{line}\tsource" for line in REFERENCES],
        ["My test set", "", *(f"source\t{line}\t" for line in REFERENCES)],
        ["en\tja\tko", *(f"source\t{line}\t한국어" for line in REFERENCES)],
    ],
)
def test_references_in_any_layout(run, references):
    scores = json.loads(run(references, [line.replace("３", " 3 ") for line in REFERENCES]).out)
    assert scores["BLEU"]["value"] == pytest.approx(100) and "tok:ja-mecab" in scores["BLEU"]["signature"]


def test_commas_do_not_make_a_table(cli, tmp_path):
    (tmp_path / "r").write_text("Well, it is a fine day\nYes, it is a fine day\n")
    assert "BLEU      100.00" in cli("score", "--to", "en", tmp_path / "r", tmp_path / "r").out


@pytest.mark.parametrize("output", [REFERENCES[:2], [*REFERENCES, "余り"], []])
def test_unequal_lengths_are_refused(run, output):
    result = run(REFERENCES, output)
    assert result.status == 2 and f"{len(output)} lines for 3 references" in result.err


def test_two_outputs_are_compared(run):
    lines = run(REFERENCES, ["猫", "", "犬"], REFERENCES, options=("--metrics", "all")).out.splitlines()
    assert len(lines) == 8 and lines[1].split()[:4] == ["BLEU", "0.00", "100.00", "+100.00"]
    assert "no metric is called 'x'" in run(REFERENCES, REFERENCES, options=("--metrics", "x")).err
