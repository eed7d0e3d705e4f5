from billing.payments.models.ach import Authorization, BankFile, BankNotice, Debit
from billing.payments.models.charges import Adjustment, DataRequest
from billing.payments.models.payers import (
    Agent,
    AgentBill,
    Appointment,
    Summary,
    SummaryBill,
    SummaryLine,
    SummaryMember,
)
from billing.payments.models.payments import Method, Part, Payment

__all__ = [
    "Adjustment",
    "Agent",
    "AgentBill",
    "Appointment",
    "Authorization",
    "BankFile",
    "BankNotice",
    "DataRequest",
    "Debit",
    "Method",
    "Part",
    "Payment",
    "Summary",
    "SummaryBill",
    "SummaryLine",
    "SummaryMember",
]
