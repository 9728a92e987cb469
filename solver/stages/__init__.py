"""The two stages of a search, and the arrays that they hand to the kernels."""
