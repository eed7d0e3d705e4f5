from billing.bills.riders import bill_riders
from billing.plans import instalments, level_bills

bill_riders.register("payment arrangements")(instalments.add_to_bills)
bill_riders.register("levelized billing")(level_bills.levelize)
