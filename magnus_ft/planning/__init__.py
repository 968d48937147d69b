"""From a problem and an error to the cheapest plan, and from a plan to its Bloq."""
