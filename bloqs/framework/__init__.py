"""One description for each circuit, from which every other view of it is derived.

A `Routine` is a Qualtran Bloq with a single `build` method. Its decomposition, call graph, qubit
count, adjoint, controlled form and flattened gates all come from that method, so they agree.

This package imports no other part of the project.
"""

from bloqs.framework.block_encoding import BlockEncodingRoutine
from bloqs.framework.builder import Builder
from bloqs.framework.deferred import Deferred
from bloqs.framework.flatten import flatten, width
from bloqs.framework.routine import Controlled, Inverse, Routine, unwrap
from bloqs.framework.skeleton import generalize_data
from bloqs.framework.wires import Registers, Size, Wires, bits_for, chunks, split

__all__ = [
    "BlockEncodingRoutine",
    "Builder",
    "Controlled",
    "Deferred",
    "Inverse",
    "Registers",
    "Routine",
    "Size",
    "Wires",
    "bits_for",
    "chunks",
    "flatten",
    "generalize_data",
    "split",
    "unwrap",
    "width",
]
