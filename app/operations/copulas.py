"""From a posted copula to the engine's model of a given list of names."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from app.operations.pools import listed
from app.schemas.base import Doubt
from app.schemas.models import Clayton, Copula
from app.schemas.portfolios import Name
from engine.models.copulas import PRICING, Quadrature, clayton_copula, gaussian_copula
from engine.models.one_factor import OneFactorModel


def build_copula(
    copula: Copula, names: Sequence[Name], quadrature: Quadrature = PRICING
) -> OneFactorModel:
    if isinstance(copula, Clayton):
        return clayton_copula(copula.theta, len(names), quadrature)
    common = math.sqrt(copula.correlation)
    loadings = [common if name.loading is None else name.loading for name in names]
    return gaussian_copula(np.array(loadings), quadrature)


def copula_doubts(copula: Copula, names: Sequence[Name]) -> Iterator[Doubt]:
    if isinstance(copula, Clayton) and (loaded := [n for n in names if n.loading is not None]):
        yield Doubt(
            code="loadings_ignored",
            detail=f"A Clayton copula has one theta for all names, so the loadings of"
            f" {listed(loaded)} have no effect.",
        )
