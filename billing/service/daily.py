from billing.service import battery, best_bill, handover, rate_review
from core.daily_run import daily_jobs

daily_jobs.register("first and final reads", order=15)(handover.close_answered)
daily_jobs.register("battery leases", order=61)(battery.end_leases_of_leavers)
daily_jobs.register("first-year best bills", order=62)(best_bill.settle_first_years)
daily_jobs.register("rate review", order=63)(rate_review.flag_misfits)
