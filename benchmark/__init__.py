"""Speed at a real utility's size, each figure beside its baseline, in scratch databases."""
