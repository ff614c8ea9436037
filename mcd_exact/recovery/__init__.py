"""From kernels to densities: the estimators, the choice of a mollifier, and the caveats."""
