"""Schedules: products of exponentials of constant operators that approximate the evolution.

A new scheme is a table in `schemes.toml`, and a new way to split H goes in `layers`. This package
may import the model and `enclosures`. Its error is bounded in `bounds`, and its gates are chosen
in `planning`.
"""
