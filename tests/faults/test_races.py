"""The same work is asked for twice, or two kinds of work want one account."""

import sqlite3
from contextlib import closing

from benchmark.servers import wait_until
from tests.faults import steps
from tests.faults.clerks import Clerks
from tests.faults.conftest import ACCOUNTS, right_books
from tests.installation import Installation

RUN = ("bill_run", "--as-of", steps.BILL_DATE)


def test_the_command_bills_through_a_real_worker(site):
    site.workers()
    # A worker that is slow to start would be taken for absent, and the command would bill alone.
    wait_until((site.installation.data / "last-resumed").exists, "the worker to start")
    answer = site.installation.run(*RUN)
    # 3 × (222.33 + 460.14 + 541.78 + 74.74)
    assert (answer["billed"], answer["held"], answer["total"]) == (12, 0, "3896.97")
    site.assert_all_is_well()
    log = site.installation.data / "workers.log"
    wait_until(lambda: "bill_batch" in log.read_text(), "the worker to log its batch")
    books = site.installation.run("check_books")
    assert books == {"ok": True, "receivable": "3896.97", "problems": []}


def test_a_task_delivered_to_two_workers_at_once_and_again_later_does_its_work_once(site):
    site.clerks.do(steps.create_run)
    site.clerks.do(steps.queue_every_batch, 2)
    with site.in_mid_batch():
        site.workers(2, queues="celery,pdf")
        # One is in the middle of the first batch, and the other has been handed the same.
        site.postgresql.wait_for_blocked(2)
    site.wait_for(12, "billing_bill WHERE rendered_at IS NOT NULL")
    site.clerks.do(steps.queue_every_batch, 1)
    site.clerks.do(steps.queue_every_mail_and_pdf)
    site.wait_for_empty_queues()
    site.assert_all_is_well()
    assert site.count("billing_runbatch WHERE billed = 3") == 4
    assert len(list(site.installation.data.rglob("*.pdf"))) == 12


def test_three_runs_at_once_make_one_bill_each(site):
    with site.in_mid_batch():
        for _ in range(3):
            site.clerks.do(steps.create_run)
        site.clerks.do(steps.queue_runs_side_by_side)
        site.workers(3)
        site.postgresql.wait_for_blocked(3)
    site.assert_all_is_well()


def test_three_runs_at_once_make_one_bill_each_on_sqlite(tmp_path):
    with closing(Clerks(Installation.at(tmp_path).env)) as clerks:
        clerks.do(steps.command, "setup")
        clerks.do(steps.open_accounts, ACCOUNTS)
        with closing(sqlite3.connect(tmp_path / "meterbook.sqlite3")) as gate:
            # None of them can write until all three have started.
            gate.execute("BEGIN IMMEDIATE")
            started = [tmp_path / f"started-{n}" for n in range(3)]
            runs = [clerks.begin(steps.announced_command, mark, *RUN) for mark in started]
            wait_until(lambda: all(mark.exists() for mark in started), "the runs to start")
        answers = [run.result() for run in runs]
        assert sum(answer["billed"] for answer in answers) == 12
        assert clerks.do(steps.books) == right_books()


def test_a_payment_made_while_its_account_is_billed_is_neither_lost_nor_doubled(site):
    site.workers()
    with site.in_mid_batch():
        site.clerks.do(steps.start_run)
        site.postgresql.wait_for_blocked(1)
        # A later batch's account does not wait at all.
        site.clerks.do(steps.pay, "112", 10000)
        sent_twice = [site.clerks.begin(steps.pay, "101", 22233) for _ in range(2)]
        site.postgresql.wait_for_blocked(3)
    assert len({payment.result() for payment in sent_twice}) == 1
    site.assert_all_is_well({"101": [22233], "112": [10000]})
    # The payment that came first is on its bill: 74.74 less 100.00. The other waits for the next.
    assert site.count("billing_bill WHERE number = '112-001' AND due_cents = -2526") == 1
    assert site.count("billing_bill WHERE number = '101-001' AND due_cents = 22233") == 1
