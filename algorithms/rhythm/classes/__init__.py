"""Group beats by shape, and class them."""
