"""Plots, and the paper's figures."""
