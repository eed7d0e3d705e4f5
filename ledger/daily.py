from core.daily_run import earliest_days
from ledger.postings import first_open_date

earliest_days.register("closed months")(first_open_date)
