"""The files that bring in accounts with their meters, register reads and interval usage."""

from core.imports import importers
from metering.importers import accounts, reads, usage

importers.register("accounts", order=10)(accounts.IMPORTER)
importers.register("reads", order=20)(reads.IMPORTER)
importers.register("usage", order=30)(usage.IMPORTER)
