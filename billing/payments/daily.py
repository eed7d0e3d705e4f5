from billing.payments import summaries
from billing.payments.ach import debits, files
from core.daily_run import daily_jobs

# Before late charges and notices, which must see the day's payments.
daily_jobs.register("scheduled payments", order=5)(debits.credit_scheduled)
daily_jobs.register("autopay", order=6)(debits.run_autopay)
daily_jobs.register("bank file reminder", order=7)(files.remind)
daily_jobs.register("summary bills", order=80)(summaries.issue_due)
