"""Arithmetic, sorting, lookups, state preparation and reflections."""
