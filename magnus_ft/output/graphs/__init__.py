"""Call graphs and wiring diagrams, drawn without a system Graphviz."""

from magnus_ft.output.graphs.calls import call_graph
from magnus_ft.output.graphs.graphviz import Drawing, use_bundled_graphviz
from magnus_ft.output.graphs.wiring import wiring_diagram

__all__ = ["Drawing", "call_graph", "use_bundled_graphviz", "wiring_diagram"]
