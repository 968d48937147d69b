"""From a problem to HAM-T: choosing its shape, and filling in its numbers for one step."""
