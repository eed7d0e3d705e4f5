"""Revenue decoupling (§37)."""
