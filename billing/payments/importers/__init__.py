"""The files that bring in payments, and the bank's answers to debits."""

from billing.payments.importers import lockbox
from core.imports import importers

importers.register("payments", order=40)(lockbox.IMPORTER)
