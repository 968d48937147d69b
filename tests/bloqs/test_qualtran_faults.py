"""Why some of Qualtran's parts are not used. If one of these fails, ours may be redundant."""

import numpy as np
import pytest
from qualtran import DecomposeNotImplementedError, DecomposeTypeError, QUInt
from qualtran.bloqs.arithmetic import Add, BitonicSort, Product
from qualtran.bloqs.basic_gates import CNOT, Rz
from qualtran.bloqs.data_loading import QROM
from qualtran.bloqs.state_preparation import PrepareUniformSuperposition
from qualtran.resource_counting import QECGatesCost, get_cost_value


def test_product_has_no_circuit():
    with pytest.raises((DecomposeNotImplementedError, DecomposeTypeError)):
        Product(2, 2).decompose_bloq()


def test_bitonic_sort_needs_a_power_of_two():
    with pytest.raises((AssertionError, ValueError)):
        BitonicSort(3, 2).decompose_bloq()


def test_a_one_bit_adder_counts_negative_gates():
    assert Add(QUInt(1)).build_call_graph(None)[CNOT()] < 0


def test_a_tiny_rotation_is_counted_as_free():
    assert get_cost_value(Rz(1e-13, eps=1e-15), QECGatesCost()).rotation == 0


def test_the_circuit_of_qrom_depends_on_its_data():
    sizes = {
        len(
            QROM.build_from_data(np.array(data), target_bitsizes=(2,))
            .decompose_bloq()
            .flatten()
            .bloq_instances
        )
        for data in ([1] * 8, [1, 2] * 4)
    }
    assert len(sizes) == 2


def test_uniform_superposition_takes_no_precision():
    with pytest.raises(TypeError):
        PrepareUniformSuperposition(3, eps=1e-20)
