import hashlib
import io
from datetime import UTC, date, datetime

import pytest
from django.db import DatabaseError, transaction

from core import attachments, documents, signatures
from core.errors import Refusal
from core.models import Attachment, Document

pytestmark = pytest.mark.django_db
AT = datetime(2024, 3, 5, 2, 30, tzinfo=UTC)


def letter(title="Agreement"):
    return documents.issue(
        key="a", kind="test", title=title, template="documents/base.html", context={}, on=date.min
    )


def test_a_document_is_fixed_by_its_first_issue():
    first = letter()
    assert letter("Another title").html == first.html
    with pytest.raises(DatabaseError, match="never changed"), transaction.atomic():
        Document.objects.update(html="other terms")


def test_a_signature_records_who_when_and_the_hash_of_the_text():
    document = letter()
    signature = signatures.sign(document=document, name=" A <B> ", capacity="Customer", at=AT)
    assert signature.sha256 == hashlib.sha256(document.html.encode()).hexdigest()
    copy = signatures.signed_copy(document)
    assert copy.html.startswith(document.html.rpartition("</body>")[0])
    assert "/s/ A &lt;B&gt;" in copy.html
    assert "March 4, 2024, 9:30 PM EST" in copy.html
    assert copy.issued_date == date(2024, 3, 4)


def test_each_party_signs_once_and_with_a_name():
    document = letter()
    with pytest.raises(Refusal, match="full name"):
        signatures.sign(document=document, name="  ", capacity="Customer", at=AT)
    signatures.sign(document=document, name="A", capacity="Customer", at=AT)
    with pytest.raises(Refusal, match="A has already signed"):
        signatures.sign(document=document, name="B", capacity="Customer", at=AT)


def test_an_attachment_is_known_by_its_content():
    data = b"\x89PNG\r\n\x1a\n picture"
    kept = attachments.attach(file=io.BytesIO(data), name="C:\\scans\\one\nline.html")
    assert (kept.name, kept.content_type) == ("oneline.png", "image/png")
    assert attachments.content(kept) == data


@pytest.mark.parametrize(
    ("start", "padding", "cause"),
    [(b"<html>", 0, "not a PDF, PNG or JPEG"), (b"%PDF-", 20 * 2**20, "limit of 20 MB")],
)
def test_an_attachment_of_the_wrong_kind_or_size_is_refused(start, padding, cause):
    with pytest.raises(Refusal, match=cause) as refused:
        attachments.attach(file=io.BytesIO(start + bytes(padding)), name="a.pdf", field="diagram")
    assert refused.value.field == "diagram"
    assert not Attachment.objects.exists()
