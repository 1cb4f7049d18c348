"""Models of default dependence."""

from typing import Annotated, Literal

from pydantic import Field

from app.schemas.base import Request, Text, fraction


class Gaussian(Request):
    """The one-factor Gaussian copula."""

    type: Literal["gaussian"]
    """Names the model."""
    correlation: Annotated[float, fraction(0, 0.999)]
    """Between any two names. A name's own `loading` replaces its square root."""


class Clayton(Request):
    """The Clayton copula, whose defaults cluster more in bad times."""

    type: Literal["clayton"]
    """Names the model."""
    theta: float = Field(ge=1e-12, le=50)
    """Dependence, from none near zero. Kendall's tau is theta / (theta + 2)."""


class Calibrated(Request):
    """The factor distribution that a stored calibration implies."""

    type: Literal["calibration"]
    """Names the model."""
    id: Text
    """The calibration's id."""


Copula = Annotated[Gaussian | Clayton, Field(discriminator="type")]
Model = Annotated[Gaussian | Clayton | Calibrated, Field(discriminator="type")]
