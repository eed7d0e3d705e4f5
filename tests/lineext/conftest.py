import pytest

from core import documents


@pytest.fixture(autouse=True)
def _database_without_pdfs(db, monkeypatch):
    monkeypatch.setattr(documents, "content", lambda document: b"%PDF-" + document.html.encode())
