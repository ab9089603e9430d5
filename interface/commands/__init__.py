"""The commands, one to a file.

Each file ends in `COMMAND`, which declares it, and is named in `registry.py`. All of them are imported for
`alces --help`, so they import heavy libraries inside their functions.
"""
