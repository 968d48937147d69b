"""The methods that Magnus is measured against: the Dyson series and product formulas."""
