"""Something dies in the middle of a bill run, and nobody tells the run to go on."""

import os
import signal
import subprocess

import pytest
from django.db import OperationalError

from benchmark.servers import wait_until
from tests.faults import steps
from tests.faults.conftest import DATABASE


def children_of(process):
    found = subprocess.run(["pgrep", "-P", str(process.pid)], capture_output=True, text=True)
    return [int(pid) for pid in found.stdout.split()]


def test_a_batch_whose_process_is_killed_is_handed_back_and_billed_once(site):
    worker = site.workers()
    with site.in_mid_batch():
        site.clerks.do(steps.start_run)
        site.postgresql.wait_for_blocked(1)
        (busy,) = children_of(worker)
        os.kill(busy, signal.SIGKILL)
    site.assert_all_is_well()
    assert steps.REQUEST_ID in (site.installation.data / "workers.log").read_text()


def test_a_batch_that_dies_with_its_whole_worker_is_resumed_long_before_redis_gives_it_back(site):
    worker = site.workers()
    with site.in_mid_batch():
        site.clerks.do(steps.start_run)
        site.postgresql.wait_for_blocked(1)
        os.killpg(worker.pid, signal.SIGKILL)
        worker.wait()
    assert site.count("billing_bill") == site.count("ledger_entry") == 0
    assert site.clerks.do(steps.status_of, "/health/live") == 200
    site.workers(beat=True)
    site.assert_all_is_well()


def test_a_run_outlives_a_redis_that_loses_every_message(site):
    site.workers(beat=True)
    with site.in_mid_batch():
        site.clerks.do(steps.start_run)
        site.postgresql.wait_for_blocked(1)
        site.redis.crash()
    # The batch in hand is posted, though its mail cannot be queued.
    site.wait_for(3, "billing_bill")
    site.clerks.do(steps.pay, "101", 5000)
    assert site.clerks.do(steps.status_of, "/health/ready") == 200
    site.redis.start()
    site.assert_all_is_well({"101": [5000]})


def test_a_run_and_a_payment_outlive_a_crash_of_postgresql(site):
    site.clerks.do(steps.pay, "101", 5000)
    site.workers(beat=True)
    with site.in_mid_batch():
        site.clerks.do(steps.start_run)
        site.postgresql.wait_for_blocked(1)
        with site.postgresql.holding(DATABASE, "payments_payment"):
            cut_off = site.clerks.begin(steps.pay, "112", 2500)
            site.postgresql.wait_for_blocked(2)
            site.postgresql.crash()
    with pytest.raises(OperationalError):
        cut_off.result()
    assert site.clerks.do(steps.status_of, "/health/ready") == 503
    assert site.clerks.do(steps.status_of, "/health/live") == 200
    site.postgresql.start()
    # Neither payer knows for sure what happened, so both send again.
    site.clerks.do(steps.pay, "101", 5000)
    site.clerks.do(steps.pay, "112", 2500)
    site.assert_all_is_well({"101": [5000], "112": [2500]})
    assert site.clerks.do(steps.status_of, "/health/ready") == 200


def test_with_no_redis_the_command_bills_and_the_next_worker_to_start_sends_the_mail(site):
    site.redis.crash()
    answer = site.clerks.do(steps.command, "bill_run", "--as-of", steps.BILL_DATE)
    assert (answer["billed"], answer["held"]) == (12, 0)
    assert site.clerks.do(steps.status_of, "/health/work") == 503
    site.redis.start()
    site.workers()
    site.assert_all_is_well()
    wait_until(lambda: site.clerks.do(steps.status_of, "/health/work") == 200, "the work check")
