"""Rigorous facts about coefficients: Taylor enclosures, carriers, cuts and integrals."""
