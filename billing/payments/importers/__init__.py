"""The files that bring in payments, and the bank's answers to debits."""

from billing.payments.importers import bank_notices, lockbox
from core.imports import importers

importers.register("payments", order=40)(lockbox.IMPORTER)
importers.register("bank_returns", order=41)(bank_notices.IMPORTER)
