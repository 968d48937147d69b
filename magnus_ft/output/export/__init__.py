"""A plan as a file for another tool.

Each format has a row in `output.file_formats.FORMATS`, a module here, and a writer in `formats`.
"""

from magnus_ft.output.export.formats import Export, chosen_format, export, export_circuit
from magnus_ft.output.file_formats import FORMATS

__all__ = ["FORMATS", "Export", "chosen_format", "export", "export_circuit"]
