"""Reading interval usage files and judging whether readings can be billed. No Django here."""
