"""The mathematics that comes before any circuit, with a proof in docs/ for every bound.

    model, grouping        A problem, prepared once for all of its plans
    enclosed_hamiltonian   H as constant operators, with bounds on their coefficients
    enclosures             Bounds on a coefficient and its derivatives
    commutators            Norms of nested commutators
    bounds                 The error of a step, and of all steps
    schedules, segments    The exponentials of a step, and where time is cut
    floquet                Averaging a fast drive away
    qsp                    Degrees and phase factors of signal processing
    reference              Dense matrices and an ODE solver, for toy sizes

It may import `problem`, `support`, and from `bloqs` the Pauli strings and exact angles.
"""
