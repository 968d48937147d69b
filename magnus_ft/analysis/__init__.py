"""The mathematics: Magnus series, commutator norms, error bounds and phase factors."""
