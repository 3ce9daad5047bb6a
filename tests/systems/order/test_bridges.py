import pytest

from lattice_mt.fst.lattice import Kind
from lattice_mt.systems.order.bridges import with_bridges
from lattice_mt.systems.phrasal import sentence_stages

SPELLINGS = {"Kori": "コリ", "Schulman": "シュルマン", "Pugh": ""}


@pytest.fixture
def bridged(translators):
    """The Japanese words of a sentence's lattice, once it is known to be one path."""
    system = translators["en"].system
    table = system.decoder.table

    def bridges(text):
        sentence = sentence_stages(system.source, table.source, text)["sentence"]
        arcs = with_bridges(table, lambda word: (SPELLINGS.get(word, ""), False), sentence).list_arcs()
        assert [at for arc in arcs for at in range(arc.start, arc.end)] == list(range(len(sentence.source)))
        return [word for arc in arcs if arc.kind == Kind.TARGET for word in arc.words]

    return bridges


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("on July 4, 2016 and 21st October", ["2016年7月4日", "10月21日"]),
        ("since March 1999, or in 2004.", ["1999年3月", "2004年"]),
        ("It cost $103.7 million, £5,000 or €3bn.", ["1億370万ドル", "5,000ポンド", "30億ユーロ"]),
        ("2 million people", ["200万"]),
        ("in 1200 homes, 5 m away", []),
        ("We may 4 times", []),
        ("I met Kori Schulman and Tom Schulman.", ["コリ・シュルマン", "トム・シュルマン"]),
        ("Tom met Pugh at the BBC.", []),
        ("", []),
    ],
)
def test_names_dates_and_amounts(bridged, text, written):
    assert bridged(text) == written


def test_they_reach_the_translation(translators):
    assert "250万ドル" in translators["en"].translate("She bought a house for $2.5 million.")
