import pytest


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "plural.grammar"
    path.write_text('Add = "a".."z"+ <pl>:("s" | "z" <1.5>);\nPlural = Add .o. 0 -> "e" || "x" _;\n')
    return path


def test_apply_gives_a_line_for_each_line(cli, file):
    status, out, err = cli("grammar", "apply", file, "--quiet", stdin="fox<pl>\nFOX\ncat<pl>\n")
    assert (status, out) == (0, "foxes\tfoxez\n\ncats\tcatz\n")
    assert err.startswith("warning: standard input:2: 'FOX' has no output")


def test_apply_options(cli, file):
    assert cli("grammar", "apply", file, "foxes", "--up").out == "fox<pl>\n"
    assert cli("grammar", "apply", file, "--up", "foxes").out == "fox<pl>\n"
    assert cli("grammar", "apply", file, "fox<pl>", "--rule", "Add", "--costs").out == "foxs <0>\tfoxz <1.5>\n"
    assert cli("grammar", "apply", file, "fox<pl>", "--nbest", 1).out == "foxes\n"
    assert "this rule rejects the string" in cli("grammar", "apply", file, "FOX", "--trace").out


def test_a_failing_example_fails_the_command(cli, file):
    file.write_text(file.read_text() + 'test "ox<pl>" -> "oxen";')
    status, out, _ = cli("grammar", "test", file)
    assert status == 1
    assert f"{file}:3:1: Plural fails on ox<pl>" in out
    assert "oxs, oxz" in out


def test_compile_leaves_nothing_behind_when_it_fails(cli, file, monkeypatch):
    monkeypatch.chdir(file.parent)
    assert cli("grammar", "compile", file, "--out", "plural.txt").status == 2
    assert cli("grammar", "compile", file, "--out", "plural.far", "--rule", "Missing").status == 2
    assert cli("grammar", "compile", file).status == 0
    assert sorted(path.name for path in file.parent.iterdir()) == ["plural.fst", "plural.grammar"]


def test_every_action_takes_an_encoding(cli, tmp_path):
    path = tmp_path / "a.grammar"
    path.write_bytes('A = 山 -> 岳; test "山" -> "岳";'.encode("cp932"))
    assert "--encoding" in cli("grammar", "test", path).err
    assert cli("grammar", "test", path, "--encoding", "cp932").out == "1 of 1 examples passed\n"
    assert cli("grammar", "compile", path, "--encoding", "cp932", "--out", tmp_path / "a.fst").status == 0
    assert cli("grammar", "apply", path, "--encoding", "cp932", stdin="山".encode("cp932")).out == "岳\n"
