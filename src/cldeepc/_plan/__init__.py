"""Planning: cost, limits and the quadratic program."""
