import pytest

from lattice_mt.systems.tables.system import table_system
from lattice_mt.systems.translator import Translator


@pytest.fixture(scope="session")
def translator():
    return Translator(table_system())


@pytest.fixture
def with_rows(tmp_path):
    """A translator with a user's table, in which ` ; ` stands for a tab."""

    def load(*rows):
        path = tmp_path / "mine.tsv"
        path.write_text("".join(row.replace(" ; ", "\t") + "\n" for row in rows), encoding="utf-8")
        return Translator(table_system([path]))

    return load
