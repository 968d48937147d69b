"""From a generator to its exponential, and from one step to the whole evolution."""
