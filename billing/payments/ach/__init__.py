"""Paying from a bank account: authorizations, debits, files out and notices in."""
