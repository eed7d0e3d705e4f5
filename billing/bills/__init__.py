"""From stored reads to posted bills, and back again."""
