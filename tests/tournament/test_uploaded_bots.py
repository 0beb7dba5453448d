from sqlalchemy import delete

from blottleships.config.load import settings_or_defaults
from blottleships.store import schema
from blottleships.tournament.uploaded_bots import uploaded_bot
from tests.store.arena.test_versions import Term


def test_a_version_without_its_files_plays_once_they_are_uploaded_again(database, monkeypatch):
    monkeypatch.chdir(database.path.parent)
    term, settings = Term(database), settings_or_defaults(None)
    with database.writing() as connection:
        connection.execute(delete(schema.uploads))
    assert "Upload them again" in uploaded_bot(database, term.own()[0], settings).found.problem
    assert not uploaded_bot(database, term.upload(), settings).found.problem
