"""The circuits, as Qualtran Bloqs. They take only numbers and other Bloqs."""
