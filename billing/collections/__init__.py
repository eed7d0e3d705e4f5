"""Late charges, notices, protections, disconnection and write-off."""
