"""Index and tranche quotes, and the fit to them."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.schemas.base import (
    BasisPoints,
    Doubt,
    Maturity,
    Request,
    Response,
    Text,
    Upfront,
    fraction,
    refusal,
)
from app.schemas.market import Market
from app.schemas.models import Copula, Gaussian
from app.schemas.portfolios import PortfolioOrId
from app.schemas.prices import Tranche
from app.schemas.results import ResultSummary, Stored

# No model is accurate enough to be held to a narrower market.
_NARROWEST_UPFRONT_MARKET = 1e-6
_NARROWEST_SPREAD_MARKET_BP = 1e-3


class Quote(Tranche):
    """A tranche's market price. With no bid and ask, the tolerance is 0.0005 of an upfront, or
    the larger of 0.1bp and 0.2% of a running spread."""

    maturity: Maturity
    """A date or a tenor. Prefer the date: a tenor rolls as a single name does, not as an index."""
    upfront: Upfront = 0.0
    """Paid by the protection buyer, as a fraction: 10.34% is 0.1034."""
    bid: Upfront | None = None
    """With `ask`, the range of upfronts that counts as a fit."""
    ask: Upfront | None = None
    """See `bid`."""
    bid_bp: BasisPoints | None = None
    """With `ask_bp`, the range of par spreads that counts as a fit, for a quote with no upfront."""
    ask_bp: BasisPoints | None = None
    """See `bid_bp`."""

    @model_validator(mode="before")
    @classmethod
    def _has_a_price(cls, given: object) -> object:
        if not isinstance(given, dict):
            return given
        if not {"upfront", "running_bp"} & given.keys():
            raise refusal("needs running_bp, upfront or both")
        for side in ("bid", "ask"):
            price = given.get(side)
            if not given.get("upfront") and isinstance(price, int | float) and price > 1:
                raise refusal(f"is an upfront; for a running spread use {side}_bp", side)
        return given

    @model_validator(mode="after")
    def _lies_within_its_market(self) -> Self:
        self._check_market("bid", "ask", "upfront", _NARROWEST_UPFRONT_MARKET)
        self._check_market("bid_bp", "ask_bp", "running_bp", _NARROWEST_SPREAD_MARKET_BP)
        if self.bid_bp is not None and (self.upfront or self.bid is not None):
            raise refusal("is for a quote with no upfront; use bid and ask", "bid_bp")
        return self

    def _check_market(self, bid_field: str, ask_field: str, field: str, narrowest: float) -> None:
        bid, ask, price = (getattr(self, name) for name in (bid_field, ask_field, field))
        if bid is None and ask is None:
            return
        if bid is None or ask is None:
            missing = bid_field if bid is None else ask_field
            raise refusal(f"{bid_field} and {ask_field} must be given together", missing)
        if ask - bid < narrowest:
            raise refusal(f"must be above {bid_field}, by {narrowest:g} or more", ask_field)
        if not bid <= price <= ask:
            raise refusal(f"must lie from {bid_field} ({bid:g}) to {ask_field} ({ask:g})", field)

    def __str__(self) -> str:
        upfront = f"{100 * self.upfront:g}% + " if self.upfront else ""
        return f"{self.maturity} {super().__str__()} at {upfront}{self.running_bp:g}bp"


class IndexQuote(Request):
    maturity: Maturity
    """A date or a tenor."""
    spread_bp: float = Field(gt=0, le=1e6)
    """The par spread of protection on the whole pool."""


class CalibrationRequest(Request):
    method: Literal["weighted_mc"] = "weighted_mc"
    """Weighted Monte Carlo: the prior's scenarios, reweighted by maximum entropy."""
    label: Text | None = None
    """Lets `/v1/spreads` ask for the newest converged calibration by name."""
    market: Market
    """The valuation date, rates and conventions."""
    portfolio: PortfolioOrId
    """The index's names, or the id of a stored portfolio."""
    quotes: list[Quote] = Field(min_length=1, max_length=100)
    """The tranche prices to fit."""
    index_quotes: list[IndexQuote] = Field(default=[], max_length=20)
    """The pool's hazard rates are first scaled to reprice these, however far that is."""
    prior: Copula = Gaussian(type="gaussian", correlation=0.3)
    """The model to stay as near to as the quotes allow."""
    max_index_basis: Annotated[float, fraction(0, 0.9)] = 0.1
    """How much further the hazard rates may be scaled, either way, where the index and its
    tranches disagree. Zero holds the index exactly."""


class QuoteFit(Response):
    maturity: str
    """As quoted."""
    attach: float
    """As quoted."""
    detach: float
    """As quoted."""
    upfront: float
    """As quoted."""
    running_bp: float
    """As quoted."""
    model_upfront: float
    """What `/v1/prices` gives under this calibration, at `running_bp`."""
    model_par_spread_bp: float
    """What `/v1/prices` gives under this calibration."""
    within_tolerance: bool
    """Whether the model's price is near enough to the quote."""


class IndexBasis(Response):
    maturity: str
    """Of each index quote or, with none, of each tranche quote."""
    curves_bp: float
    """The index spread that the names' own curves give."""
    quoted_bp: float
    """The index quote or, with none, `curves_bp`."""
    fitted_bp: float
    """The index spread at which the tranches were fitted."""
    index_scale: float
    """The multiple of the hazard rates, since the maturity before, that gives `quoted_bp`."""
    basis_scale: float
    """The further multiple that gives `fitted_bp`."""


class CalibrationFit(Response):
    method: str
    """As requested."""
    converged: bool
    """True only if every quote is within tolerance when repriced through `/v1/prices`."""
    fit: list[QuoteFit]
    """One for each quote, in the order posted."""
    index_basis: list[IndexBasis]
    """How the pool's hazard rates were scaled, by rising maturity."""
    warnings: list[Doubt]
    """Doubts about the result. A failed fit says here which quotes conflict."""


class CalibrationSummary(ResultSummary):
    converged: bool
    """Whether every quote was fitted."""


class Calibration(CalibrationFit, Stored):
    """Its id serves as a model."""

    request: CalibrationRequest
    """As it was run: defaults filled in, and a stored portfolio written out."""
