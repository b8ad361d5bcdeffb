"""The same problem, solved the ordinary ways, for `lcvx paper`, the tests and the benchmark.

Nothing here imports `planning`, so that agreement between the two means something.
"""
