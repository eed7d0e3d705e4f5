from billing.plans import instalments
from core.daily_run import daily_jobs

daily_jobs.register("arrangement instalments", order=55)(instalments.charge_closed_accounts)
daily_jobs.register("arrangements kept or broken", order=56)(instalments.review)
