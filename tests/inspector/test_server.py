import json
import re
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlsplit
from xml.etree import ElementTree

import pytest

from lattice_mt import Translator
from lattice_mt.dictionary.glossary import Edit
from lattice_mt.inspector.sandbox import Sandbox

SENTENCES = {
    "vi-ja": "Hôm qua tôi đã mua một quyển sách mới.",
    "letters": "私は本を買いました。",
    "tables": "私は本を買いました。",
}
EXPLOSIVE = 'Both = .* "a"' + " ." * 14 + ' & .* "b"' + " ." * 14 + ";"  # which no size limit can stop early


def test_it_listens_on_the_loopback(server):
    assert server.address.startswith("http://127.0.0.1:")


@pytest.mark.parametrize("system", SENTENCES)
def test_every_stage_is_drawn_and_tied_to_the_output(server, system):
    question = {"system": system, "text": SENTENCES[system]}
    _, first = server.ask("/api/translate", question)
    assert "".join(text for text, _ in first["pieces"]) == first["translation"] == first["nbest"][0]["text"]
    for one in first["nbest"]:
        total = sum(first["weights"][name] * value for name, value in one["features"].items())
        assert total == pytest.approx(one["cost"], abs=0.01)
    for stage in first["stages"]:
        _, answer = server.ask("/api/translate", question | {"stage": stage})
        groups = list(ElementTree.fromstring(answer["svg"]).iter())
        assert {group.get("data-arc") for group in groups} - {None} == set(answer["arcs"])
        if stage == "structure":
            assert "nsubj PRON.Person" in answer["svg"] and "place obj -&gt; object" in answer["svg"]
            continue
        tied = {int(group.get("data-segment")) for group in groups if group.get("data-segment")}
        assert tied == set(range(len(first["nbest"][0]["segments"]))) if stage in (first["stage"], "output") else tied


@pytest.mark.parametrize("system", SENTENCES)
@pytest.mark.parametrize("text", ["", " \n", "\0", "\u200b", "。", '"]; a -> b <script>', "a\nb. C d.", "🙂" * 200])
def test_any_text_gets_an_answer(server, system, text):
    for stage in "", "output", "phrases":
        status, answer = server.ask("/api/translate", {"system": system, "text": text, "stage": stage, "sentence": 9})
        assert status == 200 and (not answer["nbest"] or len(ElementTree.fromstring(answer["svg"])))


def test_twenty_clients_at_once_each_get_their_own_answer(server, pivot_model):
    translator, files = Translator.load(pivot_model), {path: path.stat().st_mtime_ns for path in pivot_model.iterdir()}
    questions = [
        {
            "text": f"Tôi có {n} con mèo.",
            "edits": [["mèo", f"ネコ{n}号", "term"], ["lm", f"{n / 10}", "weight"]][: n % 3],
        }
        for n in range(100)
    ]
    with ThreadPoolExecutor(20) as clients:
        answers = list(clients.map(lambda question: server.ask("/api/translate", question)[1], questions))
    for question, answer in zip(questions, answers, strict=True):
        expected = translator.with_glossary([Edit(*edit) for edit in question["edits"]]).nbest(question["text"])
        assert answer["nbest"] == json.loads(json.dumps([one.as_json() for one in expected]))
    assert files == {path: path.stat().st_mtime_ns for path in pivot_model.iterdir()}


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:1"}, 200),
        ({"Host": "localhost:1", "Origin": "http://localhost:1"}, 200),
        ({"Host": "localhost:1", "Origin": "http://localhost:2"}, 403),
        ({"Host": "other.example"}, 403),
        ({"Host": "localhost.other.example", "Origin": "http://localhost.other.example"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
    ],
)
def test_host_and_origin_are_checked(server, headers, status):
    """The names are only headers: every request goes to our own server."""
    assert server.ask("/api/about", headers=headers)[0] == status
    assert server.ask("/api/translate", {"text": "mèo"}, headers)[0] == status


@pytest.mark.parametrize(
    ("header", "status"), [("Content-Length: 2000000", b"413"), ("Transfer-Encoding: chunked", b"411")]
)
def test_an_oversized_request_is_refused_before_its_body_comes(server, header, status):
    with socket.create_connection(("127.0.0.1", urlsplit(server.address).port), timeout=30) as connection:
        connection.sendall(f"POST /api/translate HTTP/1.1\r\nHost: localhost\r\n{header}\r\n\r\n".encode())
        assert connection.recv(100).split()[1] == status


@pytest.mark.parametrize(
    ("path", "question", "status", "cause"),
    [
        ("/api/translate", {"text": "a" * 1001}, 422, "at most 1000"),
        ("/api/translate", {"text": "\ud800"}, 422, "text"),
        ("/api/translate", "{", 422, "JSON"),
        ("/api/translate", {"text": "a", "system": "../letters"}, 400, "choose from vi-ja"),
        ("/api/translate", {"text": "a", "edits": [["lm", "inf", "weight"]]}, 400, "not a weight"),
        ("/api/grammar", {"text": "", "name": "../outside.tsv"}, 400, "no grammar called"),
        ("/api/grammar", {"text": "", "path": "outside.tsv"}, 422, "path"),
        ("/api/links?pair=3", None, 400, "has 2"),
        ("/api/band", {"source": "本"}, 400, "one side is empty"),
        ("/api/band", {"document": 99}, 400, "no document 99"),
        ("/../server.py", None, 404, "Not Found"),
        ("/%2e%2e/server.py", None, 404, "Not Found"),
    ],
)
def test_a_bad_request_gets_one_line(server, path, question, status, cause):
    found, answer = server.ask(path, question)
    assert found == status and cause in answer["error"] and len(answer["error"]) < 200


def test_a_grammar_reads_only_its_own_folder(server, served_files):
    def cause(name, file):
        return (
            server.ask("/api/grammar", {"name": name, "text": f'A = words("{file}");'})[1].get("error", {}).get("cause")
        )

    (served_files / "grammar/link.tsv").symlink_to(served_files / "outside.tsv")
    assert cause("mine", "verbs.tsv") is None
    for file in "../outside.tsv", served_files / "outside.tsv", "link.tsv":
        assert "outside the grammar's folder" in cause("mine", file)
    assert "no folder" in cause("scratch", "outside.tsv") and "no folder" in cause("", "outside.tsv")


def test_a_grammar_that_explodes_is_stopped_and_the_server_lives_on(server):
    assert "stopped at 500 MB" in server.ask("/api/grammar", {"text": EXPLOSIVE})[1]["error"]["cause"]
    assert server.ask("/api/grammar", {"text": 'A = "a";'})[1]["rules"] == ["A"]
    assert server.ask("/api/translate", {"text": "mèo"})[1]["translation"]


def test_a_slow_grammar_is_stopped():
    sandbox = Sandbox(seconds=1)
    assert "stopped after 1 s" in sandbox.ask({"text": EXPLOSIVE, "path": None})["error"]["cause"]
    sandbox.close()


@pytest.mark.parametrize(
    ("name", "word", "row"),
    [
        ("scratch", "city", ("city<plural>", ["cities"])),
        ("japanese", "書く<verb>", ("書く<verb><causative><past>", ["書かせた"])),
        ("korean", "돕다", ("돕다<verb>+었+다", ["도왔다"])),
    ],
)
def test_paradigms(server, name, word, row):
    text = server.ask("/api/about")[1]["grammars"][name]
    _, answer = server.ask("/api/grammar", {"name": name, "text": text, "show": "paradigm", "word": word})
    assert row in [(one["input"], one["forms"]) for one in answer["paradigm"]]


def test_links_are_judged_against_the_gold(server):
    assert server.ask("/api/links?pair=1")[1]["counts"] == {"right": 2, "wrong": 1, "missed": 1}
    assert server.ask("/api/about")[1]["corpus"]["worst"] == [1]


def test_every_route_and_field_is_documented(server):
    page, schema = (
        (Path(__file__).parents[2] / "docs/inspector.md").read_text("utf-8"),
        server.ask("/api/openapi.json")[1],
    )
    assert set(re.findall(r"(?:GET|POST) (/api/\w+)", page)) == set(schema["paths"])
    for name in "Translate", "Glossary", "Grammar", "Band":
        assert all(f"`{field}`" in page for field in schema["components"]["schemas"][name]["properties"])


def test_serve_refuses_at_once_what_cannot_work(cli, server):
    assert "choose another --port" in cli("serve", "--port", urlsplit(server.address).port).err
    assert "name it with --corpus" in cli("serve", "--port", 0, "--gold", "gold.txt").err
    assert "needs a character model" in cli("serve", "--port", 0, "--from", "ja", "--documents", "docs.jsonl").err
