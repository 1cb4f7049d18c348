"""The valuation date, interest rates and conventions."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.schemas.base import ByMaturity, Date, Request, exactly_one, fraction, refusal

Rate = Annotated[float, fraction(-0.2, 1, below=True)]


class Market(Request):
    """Give exactly one of `rate`, `zero_rates` and `discount_factors`."""

    valuation_date: Date
    """The day on which everything is valued."""
    rate: Rate | None = None
    """A flat interest rate: continuous, Act/365F."""
    zero_rates: ByMaturity[Rate] | None = None
    """Continuous Act/365F zero rates by date or tenor. Forward rates are flat between them."""
    discount_factors: ByMaturity[Annotated[float, Field(gt=0)]] | None = None
    """Discount factors by date or tenor. Forward rates are flat between them."""
    conventions: Literal["standard", "textbook"] = "standard"
    """`standard`: quarterly on the 20th, Act/360, ISDA roll rules for tenors. `textbook`: "5Y" is
    exactly five years in equal periods."""
    payments_per_year: int = Field(default=4, ge=1, le=12)
    """Premium dates a year. Only textbook conventions can change it."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        exactly_one(self, "rate", "zero_rates", "discount_factors")
        if self.conventions == "standard" and self.payments_per_year != 4:
            detail = 'standard contracts pay quarterly; set conventions to "textbook" to change it'
            raise refusal(detail, "payments_per_year")
        return self
