from tests.faults import steps
from tests.faults.conftest import right_books
from tests.installation import Installation


def test_a_backup_of_postgresql_taken_in_mid_batch_restores_and_its_run_is_finished(site, tmp_path):
    site.clerks.do(steps.pay, "101", 5000)
    site.workers()
    with site.in_mid_batch():
        site.clerks.do(steps.start_run)
        site.postgresql.wait_for_blocked(1)
        site.clerks.do(steps.command, "backup", tmp_path / "night.zip")
    assert "not empty" in site.installation.refusal("restore", tmp_path / "night.zip")

    url = site.postgresql.create("restored")
    new = Installation.at(tmp_path / "new", DATABASE_URL=url)
    restored = new.run("restore", tmp_path / "night.zip")
    assert (restored["ok"], restored["receivable"], restored["has_key"]) == (True, "-50.00", True)
    site.postgresql.query("restored", "UPDATE billing_billrun SET started_at = '2023-07-03'")
    new.run("resume")
    assert new.ask(steps.books) == right_books({"101": [5000]})
