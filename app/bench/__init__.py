"""Benchmarks: each module measures one part, and has a ``run`` function."""
