"""Interconnection applications and the life of a net-metered facility (§52-57)."""
