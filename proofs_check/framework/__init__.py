"""Stating claims, gathering evidence, and reporting verdicts."""
