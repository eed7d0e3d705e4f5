"""A PDF or a mail that fails takes no bill with it, and is made when its cause is put right."""

import json

from pypdf import PdfReader

from tests.faults import steps
from tests.faults.conftest import right_books


def test_failed_pdfs_and_mail_leave_the_bills_standing_and_are_made_later(site):
    data = site.installation.data
    (data / "documents").mkdir()
    # A file where each needs a folder, which stops even root.
    obstacles = [data / "documents" / "bills", data / "mail"]
    for obstacle in obstacles:
        obstacle.touch()
    site.clerks.do(steps.start_run)
    first = site.workers(queues="celery,pdf")
    site.wait_for(12, "core_mail WHERE attempts > 0 AND error <> '' AND sent_at IS NULL")
    site.wait_for(1, "core_workitem WHERE kind = 'pdf' AND closed_at IS NULL")
    site.wait_for_empty_queues()
    first.terminate()
    first.wait()
    assert site.count("billing_bill WHERE rendered_at IS NULL") == 12
    assert site.clerks.do(steps.books) == right_books()
    log = (data / "workers.log").read_text()
    lines = [json.loads(line) for line in log.splitlines() if line.startswith("{")]
    assert "builtins.NotADirectoryError" in {line.get("error") for line in lines}
    assert "@example.com" not in log and "Generated Customer" not in log

    for obstacle in obstacles:
        obstacle.unlink()
    site.workers(beat=True, queues="celery,pdf")
    site.wait_for(12, "billing_bill WHERE rendered_at IS NOT NULL")
    site.wait_for(1, "core_workitem WHERE kind = 'pdf' AND closed_at IS NOT NULL")
    site.assert_all_is_well()
    pages = [PdfReader(file).pages[0].extract_text() for file in data.rglob("*.pdf")]
    assert (len(pages), sum("$222.33" in page for page in pages)) == (12, 3)
