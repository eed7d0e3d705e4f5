"""Customers, premises, accounts, services and their dated terms."""
