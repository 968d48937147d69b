"""Running circuits gate by gate, and comparing their pieces with dense references.

`sparse` is the simulator, and `checks` says what each kind of circuit should be. This package may
import `costs`, `analysis`, `problem`, `support` and `bloqs`. It knows nothing of `planning`.
"""
