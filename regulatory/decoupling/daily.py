from core.daily_run import daily_jobs
from regulatory.decoupling.accruals import bring_up_to_date

daily_jobs.register("decoupling", order=80)(bring_up_to_date)
