from billing.plans.queries import deferred_cents
from ledger.refunds import owed_off_balance

owed_off_balance.register("payment plans")(deferred_cents)
