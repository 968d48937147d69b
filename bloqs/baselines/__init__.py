"""The methods that Magnus is measured against: the Dyson series and product formulas.

It may import `bloqs.framework`, `bloqs.primitives`, `bloqs.oracles` and `bloqs.evolution`.
"""
