"""An account as staff, its customer and the API see it. Nothing here writes."""
