"""Machine code without a compiler: procedures are written in Python, and LLVM translates them when first needed."""
