from billing.collections.queries import written_off_cents
from ledger.refunds import owed_off_balance

owed_off_balance.register("write-offs")(written_off_cents)
