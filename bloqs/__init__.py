"""The circuits, as Qualtran Bloqs. They take numbers and other Bloqs, and know nothing of problems."""
