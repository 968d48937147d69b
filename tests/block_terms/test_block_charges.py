"""What a block-encoded term declares must survive being wrapped or combined."""

import pytest
from qualtran.bloqs.basic_gates import Identity, XGate, ZGate
from qualtran.bloqs.block_encoding import LinearCombination, Product, TensorProduct, Unitary

from bloqs.oracles.qualtran_encodings import own_epsilon
from magnus_ft import InputError, OracleCost, Problem

# One bit rounds these weights to 0.25 and 0.75.
ROUNDED = LinearCombination((Unitary(XGate()), Unitary(ZGate())), (0.3, 0.7), lambd_bits=1)


def test_a_product_keeps_the_rounding_of_its_factors_which_qualtran_forgets():
    widened = TensorProduct((ROUNDED, Unitary(Identity(1))))
    assert widened.epsilon == 0 and own_epsilon(widened) == pytest.approx(0.1)
    assert own_epsilon(Product((ROUNDED, ROUNDED))) == pytest.approx(1.1**2 - 1)


def test_a_stated_norm_does_not_pass_to_other_terms_with_the_same_cost():
    cost = OracleCost(alpha=1, toffoli=10, ancillas=2)
    terms, sizes = [(1, cost), ("t", cost)], {"time": 1, "qubits": 2}
    plain, commuting = (Problem(terms, **sizes, commutator_norms=n) for n in (None, {"1,2": 0}))
    assert Problem(commuting.terms, **sizes).commutator_norms == {"1,2": 0}
    with pytest.raises(InputError, match="state commutator_norms again"):
        Problem([*plain.terms, *commuting.terms], **sizes)
    both = Problem([*plain.terms, *commuting.terms], **sizes, commutator_norms={"3,4": 0})
    assert both.commutator_norms == {"3,4": 0}
