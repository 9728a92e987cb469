"""The surrogate: a Gaussian process of how good settings are, for the search and the analysis."""
