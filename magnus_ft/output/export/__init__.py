"""A plan as a file for another tool: Cirq JSON, OpenQASM, QREF, or the plan itself."""

from magnus_ft.output.export.formats import FORMATS, Export, chosen_format, export

__all__ = ["FORMATS", "Export", "chosen_format", "export"]
