"""Money, periods, calendars, tables, documents, mail and the staff work queue."""
