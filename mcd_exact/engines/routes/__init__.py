"""The arb engine's ways to enclose l^T M^-1 l, a file for each."""
