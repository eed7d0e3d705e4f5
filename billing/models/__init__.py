from billing.models.bills import Bill, BillLine, Cancellation
from billing.models.runs import BillRun, Hold, RunBatch

__all__ = ["Bill", "BillLine", "BillRun", "Cancellation", "Hold", "RunBatch"]
