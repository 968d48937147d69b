"""When averaging gives up, and how it says so."""

from magnus_ft.errors import InputError

MOST_ROUNDS = 24

# The most times inside (0, T) at which a jump of the kick is applied rather than charged.
MOST_CUTS = 100

# The products of two strings that one run of rounds may form. The budget grows with n, so that a
# longer chain reaches the same round.
_PRODUCTS_PER_QUBIT = 80_000
_FEWEST_PRODUCTS, _MOST_PRODUCTS = 5_000_000, 100_000_000

# The same for one commutator, whose pairs are all in memory at once.
MOST_PRODUCTS_AT_ONCE = 20_000_000


class CannotAverage(InputError):
    """The message is a clause that says why, such as "nothing in H is fast"."""


class Budget:
    """Counts products of strings before they are formed, up to a limit that grows with `qubits`."""

    def __init__(self, qubits: int) -> None:
        self._limit = min(max(_PRODUCTS_PER_QUBIT * qubits, _FEWEST_PRODUCTS), _MOST_PRODUCTS)
        self.spent = 0

    def spend(self, products: int) -> None:
        """Count these `products`. Raises CannotAverage if they are too many."""
        self.require(products)
        self.spent += products
        require_at_once(products)

    def require(self, products: float) -> None:
        """Raise CannotAverage unless there is room for this many more `products`."""
        if self.spent + products > self._limit:
            raise _past(self._limit)


def require_at_once(products: int) -> None:
    """Raise CannotAverage if this many `products` would not fit in memory together."""
    if products > MOST_PRODUCTS_AT_ONCE:
        raise _past(MOST_PRODUCTS_AT_ONCE)


def _past(limit: int) -> CannotAverage:
    return CannotAverage(f"the series passes its budget of {limit:,} products of strings")
