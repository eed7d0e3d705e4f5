"""Retail choice: suppliers, EDI and purchase of receivables."""
