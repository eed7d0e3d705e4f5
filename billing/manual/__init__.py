"""What staff do by hand, checked against what has been billed. Pages and the API share it."""
