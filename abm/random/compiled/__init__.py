"""Exact samplers in machine code, which draw for a whole block of replicates, many lanes at a time.

They use only arithmetic that IEEE 754 defines to the last bit, so a seed gives the same draws on any processor.
"""
