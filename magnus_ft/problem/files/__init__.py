"""Readers for problem files and tables of samples."""
