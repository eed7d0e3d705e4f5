"""The Electric Assistance Program (§43)."""
