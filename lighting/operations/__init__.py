"""Writes to the inventory, and the charges and credits that go with them."""
