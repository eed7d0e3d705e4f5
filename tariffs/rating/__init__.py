"""Rate book and determinants in, lines out, with no Django. `engine.rate` is the way in."""
