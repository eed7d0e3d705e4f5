"""Street lights on the bill: the fixture schedule, and rebilling a back-dated change."""
