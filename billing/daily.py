from billing.late_reads import estimate_late_reads
from core.daily_run import daily_jobs

daily_jobs.register("estimated reads", order=10)(estimate_late_reads)
