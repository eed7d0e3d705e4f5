"""Writes to customers, accounts, services and terms."""
