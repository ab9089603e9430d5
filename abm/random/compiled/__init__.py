"""Exact samplers, compiled by Numba, that draw for a whole block of replicates in loops that vectorise.

They use only arithmetic that IEEE 754 defines to the last bit, so a seed gives the same draws on any processor.
"""
