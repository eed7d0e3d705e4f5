from billing.selfservice import alerts, own_reads
from core.daily_run import daily_jobs

daily_jobs.register("customers' own reads", order=9)(own_reads.settle_waiting)
daily_jobs.register("due-date alerts", order=90)(alerts.remind_of_due_dates)
daily_jobs.register("high-usage alerts", order=91)(alerts.warn_of_high_usage)
