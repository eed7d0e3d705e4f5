from core.daily_run import daily_jobs
from suppliers.edi import sending
from suppliers.fees import invoices
from suppliers.loads import settling
from suppliers.receivables import filings, runs

daily_jobs.register("supplier invoices", order=70)(invoices.bill_month)
daily_jobs.register("supplier payments due", order=71)(runs.remind)
daily_jobs.register("supplier discount filing", order=72)(filings.remind)
daily_jobs.register("supplier hourly loads", order=73)(settling.settle_due)
daily_jobs.register("supplier files", order=90)(sending.pack)
