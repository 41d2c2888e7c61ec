import sqlite3
from contextlib import closing

import pytest
from typer.testing import CliRunner

from patrold.cli import make_app


def nothing(path):
    pass


def text(path):
    path.write_text("not a database, but long enough to have a header" * 9)


def another_database(path):
    with closing(sqlite3.connect(path)) as database:
        database.execute("CREATE TABLE recipes (name)")


@pytest.mark.parametrize(
    ("make", "words"),
    [(nothing, "there is no journal"), (text, "is damaged"), (another_database, "not a patrold")],
)
def test_what_is_not_a_journal_is_bad_input(tmp_path, make, words):
    make(tmp_path / "journal.db")

    result = CliRunner().invoke(make_app(["export"]), ["export", str(tmp_path)])

    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr
