"""From a supplier's first form to the end of its agreement."""
