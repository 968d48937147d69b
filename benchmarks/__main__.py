"""Rewrites the generated blocks of the manual, and the notebooks: all, or those named."""

import re
import sys
from pathlib import Path

from benchmarks import (
    block_terms,
    calibration,
    circuits,
    constant_oracle,
    error_bounds,
    experiments,
    floquet,
    front_page,
    gallery,
    levels,
    literature,
    machine,
    methods,
    notebooks,
    pyliqtr,
    speed,
    synthesis,
)
from magnus_ft.support.writing import write_whole

ROOT = Path(__file__).parents[1]

BLOCKS = {
    "speed": speed.planning,
    "phases": speed.phases,
    "simulator": speed.simulator,
    "constructions": circuits.constructions,
    "scaling": circuits.scaling,
    "static": circuits.static,
    "frequency": circuits.frequency,
    "synthesis": circuits.synthesis,
    "fallback": synthesis.fallback,
    "queries": error_bounds.queries,
    "tightness": error_bounds.tightness,
    "free_fermions": error_bounds.free_fermions,
    "soundness": error_bounds.soundness,
    "suite": methods.best,
    "suite_by_method": methods.every_method,
    "segments_speed": speed.segments,
    "tables_speed": speed.tables,
    "constant-oracle": constant_oracle.costs,
    "casares": literature.casares,
    "childs": literature.childs,
    "campbell": literature.campbell,
    "floquet": floquet.costs,
    "floquet_speed": floquet.speed,
    "floquet_soundness": floquet.soundness,
    "experiments": experiments.costs,
    "proved_bias": experiments.proved_bias,
    "pyliqtr": pyliqtr.comparison,
    "calibration": calibration.rates,
    "calibration_speed": calibration.speed,
    "levels": levels.planning,
    "machine_counts": machine.counts,
    "clifford_cost": machine.clifford_cost,
    "frontier": machine.frontier,
    "qdk": machine.against_qdk,
    "block_lattice": block_terms.lattice,
    "block_femoco": block_terms.femoco,
    "block_hubbard": block_terms.hubbard,
    "block_soundness": block_terms.soundness,
    "gallery": gallery.table,
    "call_graph": gallery.call_graph,
    "demo": front_page.demo,
    "theorem": front_page.against_the_theorem,
    "headline": front_page.headline,
}


JOBS = (*BLOCKS, "notebooks")


def replace_block(name: str, text: str) -> None:
    block = re.compile(rf"(<!-- generated: {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        before = page.read_text(encoding="utf-8")
        after = block.sub(lambda found: f"{found[1]}{text}\n{found[2]}", before)
        if after != before:
            write_whole(page, after)


def main(names: list[str]) -> None:
    if unknown := [name for name in names if name not in JOBS]:
        sys.exit(f"There is no block {unknown[0]!r}. Use any of: {', '.join(JOBS)}.")
    for name in names or JOBS:
        if name not in BLOCKS:
            notebooks.refresh()
            continue
        text = BLOCKS[name]()
        print(f"{name}\n{text}\n", flush=True)
        replace_block(name, text)


if __name__ == "__main__":
    main(sys.argv[1:])
