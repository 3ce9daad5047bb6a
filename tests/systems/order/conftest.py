import pytest

from lattice_mt import Recipe, Translator, train
from lattice_mt.storage import shipped


@pytest.fixture(scope="session")
def english_model(tmp_path_factory, private_cache):
    """English→Japanese, from the starter corpus and a dictionary of verbs that it lacks."""
    folder = tmp_path_factory.mktemp("english")
    (folder / "verbs.tsv").write_text("en\tja\nscold\t叱る\narrest\t逮捕する\n", "utf-8")
    train(
        Recipe("en", "ja", [shipped("data/starter-en-ja.tsv")], dictionaries=[folder / "verbs.tsv"]), folder / "model"
    )
    return folder / "model"


@pytest.fixture(scope="session")
def translators(english_model, pivot_model):
    return {"en": Translator.load(english_model), "vi": Translator.load(pivot_model)}
