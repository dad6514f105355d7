"""Simulated and replayed crowds, experiments and benchmarks."""
