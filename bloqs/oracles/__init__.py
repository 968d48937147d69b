"""The oracles through which a circuit sees H: HAM-T, and the oracle of a constant exponent.

`interface` says what every oracle offers. The rest compile one from numbers, put one in a frame,
or wrap one that comes from outside. It may import `bloqs.framework` and `bloqs.primitives`.
"""
