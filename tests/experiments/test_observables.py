import numpy as np
import pytest

from bloqs.pauli_strings import anticommuting_pair
from magnus_ft import PauliSum
from magnus_ft.experiments.observables import Observable, settings


def observable(text):
    return Observable(text, PauliSum.parse(text))


@pytest.mark.parametrize("seed", range(10))
def test_the_groups_make_up_the_observable_and_their_widths_cover_its_spectrum(seed):
    rng = np.random.default_rng(seed)
    letters = (rng.choice(list("IIIXYZ"), 5) for _ in range(3 + seed))
    operator = PauliSum.of((enumerate(each), rng.normal()) for each in letters)
    found = Observable("O", operator)
    assert sum((each.operator for each in found.groups), PauliSum()) == operator.without_identity()
    for part in (*found.groups, found):
        eigenvalues = np.linalg.eigvalsh(part.operator.matrix(5))
        assert np.abs(eigenvalues - part.centre).max() <= part.half_width * (1 + 1e-14)


def test_a_density_has_its_true_width_and_not_that_of_its_strings():
    doubles = observable("n[2*i] n[2*i + 1] / 50 for i in range(50)")
    assert doubles.operator.without_identity().norm == pytest.approx(0.75)
    assert (doubles.half_width, doubles.centre) == pytest.approx((0.5, 0.5))


def test_commuting_strings_share_a_setting_even_if_their_letters_differ():
    found = settings([observable(each) for each in ("X0 X1 + Y0 Y1", "Z0 Z1 + X0", "Z2")])
    assert sorted(map(sorted, found)) == [[0, 1, 2], [1]]
    for setting in found:
        strings = [string for group in setting.values() for string, _ in group.operator.terms]
        assert anticommuting_pair(strings) is None
