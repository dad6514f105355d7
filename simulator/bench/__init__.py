"""Benchmarks: the measured figures that the docs quote."""
