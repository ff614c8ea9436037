"""A density on a support that simpler shapes tile."""

from mcd_exact.arithmetic import Arithmetic
from mcd_exact.geometry.supports import Shapes
from mcd_exact.measures.classical_weights.pieces import Piece
from mcd_exact.measures.densities.base import Density, Survey
from mcd_exact.measures.shaped import DensityMeasure
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis


class TiledMeasure(DensityMeasure):
    """The density is surveyed and integrated on each of the `tiles`, which a subclass provides."""

    support: Shapes

    def survey_of(self, density: Density) -> Survey:
        """Survey each tile, and keep the results. The whole has the first obstacle of any."""
        self._surveys = [tile.survey_of(density) for tile in self.tiles]
        for survey in self._surveys:
            if survey.obstacle:
                return Survey(obstacle=survey.obstacle, only_sampled=survey.only_sampled)
        return Survey()

    @property
    def pieces(self) -> tuple[Piece, ...]:
        return tuple(
            piece
            for tile, tile_survey in zip(self.tiles, self._surveys)
            for piece in tile.pieces_of(self.density, tile_survey)
        )

    def integrate(
        self, density: Density, survey: Survey, degree: int, ctx: Arithmetic
    ) -> Functional:
        on_tiles = (
            tile.integrate(density, tile_survey, degree, ctx)
            for tile, tile_survey in zip(self.tiles, self._surveys)
        )
        return sum(on_tiles, next(on_tiles))

    def reference_basis(self, degree: int) -> Basis:
        return Basis.on_box(self.support.bounds)
