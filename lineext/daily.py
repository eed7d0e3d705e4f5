from core.daily_run import daily_jobs
from lineext.operations import cost_per_foot, instalments, quotes, settling

daily_jobs.register("line-extension quotes expired", order=60)(quotes.expire_quotes)
daily_jobs.register("temporary services lapsed", order=61)(settling.lapse_temporary_services)
daily_jobs.register("line-extension sellers charged", order=62)(instalments.charge_sellers)
daily_jobs.register("cost-per-foot reminders", order=63)(cost_per_foot.remind)
