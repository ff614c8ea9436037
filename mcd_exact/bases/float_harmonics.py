"""Spherical harmonics in float64, with a proved error bound.

A running bound for a three-term recurrence grows exponentially. So each stage's function
sin(a)^level q_k(cos a) is first expanded, in Arb, in cos(m a) and sin(m a); those come from powers
of exp(i a), whose error grows only linearly in m.
"""

from dataclasses import dataclass

import numpy as np
from flint import arb, fmpq

from mcd_exact.arithmetic import Array, balls
from mcd_exact.bases.basis import Basis
from mcd_exact.bases.stages import SignStage, SphereStage, Stage
from mcd_exact.basics.expressions import power
from mcd_exact.polynomials import monomials

UNIT = 2.0**-53


def gamma(terms: int) -> float:
    return terms * UNIT / (1 - terms * UNIT)


def rounded(entries: Array) -> tuple[Array, Array]:
    """Balls as floats, and a bound on each one's error."""
    values = entries.astype(float)
    radii = np.array([float(arb(entry).rad()) for entry in entries.flat]).reshape(entries.shape)
    return values, radii + 2 * UNIT * np.abs(values) + 1e-150


@dataclass(frozen=True)
class FloatHarmonics:
    degree: int
    stages: list[Stage]
    coefficients: list[Array]  # for each stage: a row for each function, a column for each wave
    rows: Array  # for each harmonic: its function in each stage
    sizes: Array  # for each harmonic: bounds on its size, and on its error
    errors: Array

    @staticmethod
    def serves(basis: Basis) -> bool:
        """Whether the basis is of harmonics, on a sphere or a product of spheres."""
        return all(type(stage) in (SignStage, SphereStage) for stage in basis.stages)

    @staticmethod
    def of(basis: Basis, degree: int) -> "FloatHarmonics":
        count, orders = 2 * degree + 1, np.tile(np.arange(degree + 1), 2)
        stages, tables, rows, size, error = [], [], [], np.ones(1), np.zeros(1)
        with balls(96 + 2 * degree) as ctx:
            turns = np.array([arb.sin_cos_pi_fmpq(fmpq(2 * i, count)) for i in range(count)])
            angles = np.outer(np.arange(count), np.arange(degree + 1)) % count
            waves = np.hstack([turns[angles, 1], turns[angles, 0]]) * (1 + (orders > 0)) / count
            for j, stage in enumerate(basis.stages):
                if isinstance(stage, SignStage):
                    continue  # the next stage's sine takes the sign
                levels, own_rows = basis.stage_rows(j, degree)
                samples = [
                    basis.stage_recurrence(j, level, degree, ctx).values(
                        turns[:, 1], power(turns[:, 0], level)
                    )
                    for level in levels
                ]
                table, wrong = rounded(ctx.product(np.concatenate(samples), waves))
                # exp(i a) is good to n + 6 roundings, and each further factor adds that and 3 more.
                per_wave = np.array([gamma(m * (basis.n + 9) + 2 * degree + 3) for m in orders])
                own_error = (np.abs(table) @ per_wave * 1.001 + wrong.sum(axis=1))[own_rows]
                own_size = np.abs(table).sum(axis=1)[own_rows] + own_error
                size, error = size * own_size, error * own_size + size * own_error
                stages.append(stage)
                tables.append(table)
                rows.append(own_rows)
        error = error + gamma(len(stages) + 1) * size
        return FloatHarmonics(degree, stages, tables, np.column_stack(rows), size, error)

    def values(self, x: Array, multipliers: Array, multiplier_errors: Array) -> tuple[Array, Array]:
        """The harmonics times multipliers, at the directions of the columns of correctly rounded x.

        Also a bound on the norm of each column's error.
        """
        factors = []
        for stage, table in zip(self.stages, self.coefficients):
            inner, own = x[stage.start : stage.start + stage.inner], x[stage.start + stage.inner]
            inner_square = (inner * inner).sum(axis=0)
            length = np.sqrt(inner_square + own * own)
            sine = inner[0] if stage.inner == 1 else np.sqrt(inner_square)
            turn = np.where(length > 0, own / length + 1j * (sine / length), 1)
            powers = np.ones((self.degree + 1, x.shape[1]), dtype=complex)
            for m in range(self.degree):
                powers[m + 1] = powers[m] * turn
            factors.append(table @ np.vstack([powers.real, powers.imag]))
        values = monomials.products(factors, self.rows) * multipliers[:, None]
        errors = (
            np.abs(multipliers) + multiplier_errors
        ) * self.errors + multiplier_errors * self.sizes
        in_range = ((x == 0) | ((np.abs(x) > 1e-60) & (np.abs(x) < 1e60))).all(axis=0)
        for start in {stage.start for stage in self.stages}:  # underflow must not hide a direction
            size = 1 + sum(stage.start == start for stage in self.stages)
            in_range &= x[start : start + size].any(axis=0)
        return values, np.where(in_range, np.linalg.norm(errors), np.inf)
