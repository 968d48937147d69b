"""A plan as a file for another tool: Cirq JSON, OpenQASM, QREF, a schedule or the plan itself.

`formats` has the table of formats, and each other module writes one.
"""

from magnus_ft.output.export.formats import FORMATS, Export, chosen_format, export

__all__ = ["FORMATS", "Export", "chosen_format", "export"]
