from billing.collections import late_charges, proposals, protections, write_offs
from core.daily_run import daily_jobs

daily_jobs.register("late charges", order=60)(late_charges.assess)
daily_jobs.register("medical reminders", order=61)(protections.remind)
daily_jobs.register("collection cases closed", order=62)(proposals.follow_up)
daily_jobs.register("disconnection notices proposed", order=63)(proposals.propose)
daily_jobs.register("recoveries", order=64)(write_offs.recover)
daily_jobs.register("write-offs proposed", order=65)(write_offs.propose)
