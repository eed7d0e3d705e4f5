from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from core import commands
from core.daily_run import run_daily
from core.errors import Refusal
from core.tasks import resume_waiting_work


class Command(commands.Command):
    help = "Does all date-driven work, catching up missed days. It issues no bills."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--as-of", type=commands.iso_date, help="The day; today if left out.")

    def run(self, **options: Any) -> None:
        report = run_daily(as_of=options["as_of"] or timezone.localdate())
        # Without beat, nothing else retries mail that could not be sent.
        resume_waiting_work()
        heading = f"Ran {report.days.days} day(s), through {report.days.last_day}."
        lines = [f"  {job}: {n}" for job, n in report.done.items() if n]
        lines += [f"  {job} is held up: {why}" for job, why in report.held.items()]
        outcome = {"done": report.done, "held": report.held, "failed": report.failed}
        self.report({"days": report.days.days, **outcome}, "\n".join([heading, *lines]))
        if report.failed:
            raise Refusal("; ".join(f"{job} failed on {why}" for job, why in report.failed.items()))
