"""Memory: which samples count, summed so that a step's cost does not grow with them."""
