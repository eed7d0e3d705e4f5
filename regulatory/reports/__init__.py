"""Reports that tie to the ledger."""
