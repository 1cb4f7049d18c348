"""Fitted loadings, used as a Gaussian copula for any pool."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from app.operations.inputs.setting import Setting
from app.operations.pricers.pricer import CORRELATION_STEP
from app.operations.pricers.valuation import SQUARED_LOADINGS, Valuation
from app.schemas.base import Doubt
from app.wording import listed
from engine.models.copulas import LatentCopula


def loadings_valuation(setting: Setting, fitted: Mapping[str, float]) -> Valuation:
    """Names are matched by id. Any other has its own `loading`, or else the typical fitted one."""
    typical, doubts = float(np.median(list(fitted.values()))), list(setting.doubts)
    loadings = [
        fitted.get(name.id, typical if name.loading is None else name.loading)
        for name in setting.names
    ]
    if unknown := [n for n in setting.names if n.id not in fitted and n.loading is None]:
        detail = f"No loading was fitted or given for {listed(unknown)}. Each has the median of"
        doubts.append(Doubt(code="loadings_assumed", detail=f"{detail} the others, {typical:.3f}."))
    if overruled := [n for n in setting.names if n.id in fitted and n.loading is not None]:
        detail = f"The fitted loadings replace those given for {listed(overruled)}."
        doubts.append(Doubt(code="loadings_ignored", detail=detail))
    copula = LatentCopula(np.array(loadings)[:, None])
    return Valuation(
        **vars(replace(setting, doubts=doubts)),
        held_fixed=f"The fitted loadings are held. {SQUARED_LOADINGS}",
        model=copula.pricing_model(),
        more_dependent_model=copula.more_dependent(CORRELATION_STEP).pricing_model,
    )
