"""How well a calibration fits, and what stands in the way when it does not."""

from collections.abc import Iterator, Sequence

from app.operations.pools import BASIS_POINT
from app.operations.valuation import Valuation
from app.schemas.base import Doubt, distinct_doubts, parse_maturity
from app.schemas.calibrations import CalibrationRequest, IndexBasis, Quote, QuoteFit
from engine.calibration.index import HazardScaling
from engine.calibration.quotes import TrancheQuote
from engine.market.pool import Pool
from engine.market.schedule import Market

_SURPRISING_INDEX_SCALE = 1.5


def reprice(
    valuation: Valuation, posted: Sequence[Quote], quotes: Sequence[TrancheQuote]
) -> tuple[list[QuoteFit], list[Doubt]]:
    """By the code behind /v1/prices, so that the verdict never rests on the solver's own word."""
    fit: dict[int, QuoteFit] = {}
    doubts: list[Doubt] = []
    for maturity in dict.fromkeys(quote.maturity for quote in posted):
        positions = [p for p, quote in enumerate(posted) if quote.maturity == maturity]
        prices = valuation.price(maturity, [posted[position] for position in positions])
        doubts += prices.warnings
        for position, price in zip(positions, prices.tranches, strict=True):
            par_spread = price.par_spread_bp * BASIS_POINT
            fit[position] = QuoteFit(
                **posted[position].model_dump(include=set(QuoteFit.model_fields)),
                model_upfront=price.upfront,
                model_par_spread_bp=price.par_spread_bp,
                within_tolerance=quotes[position].accepts(price.upfront, par_spread),
            )
    return [fit[position] for position in range(len(posted))], distinct_doubts(doubts)


def index_basis(
    request: CalibrationRequest, market: Market, pool: Pool, to_index: HazardScaling, basis: float
) -> list[IndexBasis]:
    maturities = {
        market.conventions.contract_years(parse_maturity(quote.maturity)): quote.maturity
        for quote in request.index_quotes or request.quotes
    }
    quoted = {quote.maturity: quote.spread_bp for quote in request.index_quotes}
    fitted_pool = to_index.times(basis).apply(pool)
    rows = []
    for years, maturity in sorted(maturities.items()):
        schedule = market.schedule(years)
        curves_bp = pool.index_spread(schedule) / BASIS_POINT
        rows.append(
            IndexBasis(
                maturity=maturity,
                curves_bp=curves_bp,
                quoted_bp=quoted.get(maturity, curves_bp),
                fitted_bp=fitted_pool.index_spread(schedule) / BASIS_POINT,
                index_scale=to_index.at(years),
                basis_scale=basis,
            )
        )
    return rows


def basis_doubts(
    request: CalibrationRequest, rows: Sequence[IndexBasis], converged: bool
) -> Iterator[Doubt]:
    for row in rows:
        if max(row.index_scale, 1 / row.index_scale) > _SURPRISING_INDEX_SCALE:
            yield Doubt(
                code="index_far_from_curves",
                detail=f"The names' curves give an index of {row.curves_bp:.4g}bp at"
                f" {row.maturity}, against a quote of {row.quoted_bp:g}bp. Check that both are of"
                " the same pool and day.",
            )
    basis = rows[0].basis_scale
    if not request.index_quotes and basis != 1:
        yield Doubt(
            code="curves_scaled",
            detail=f"The tranches disagree with the names' curves, whose hazard rates were"
            f" multiplied by {basis:.4f}. Set max_index_basis to 0 to forbid that.",
        )
    if not converged and abs(basis - 1) > request.max_index_basis - 1e-9:
        yield Doubt(
            code="index_basis_at_limit",
            detail=f"The index basis is at its limit (max_index_basis is"
            f" {request.max_index_basis:g}), so the tranches may be in conflict with the index"
            f" level of {rows[-1].quoted_bp:.4g}bp rather than with each other.",
        )


def conflict_doubts(
    request: CalibrationRequest,
    quotes: Sequence[TrancheQuote],
    fit: Sequence[QuoteFit],
    suspects: Sequence[int],
) -> Iterator[Doubt]:
    missed = [
        f"{posted} (the model gives "
        + (f"{row.model_par_spread_bp:.2f}bp)" if quote.by_spread else f"{row.model_upfront:.2%})")
        for posted, quote, row in zip(request.quotes, quotes, fit, strict=True)
        if not row.within_tolerance
    ]
    detail = "No weights were found that fit every quote. These conflict with the rest: "
    detail += "; ".join(missed) + "."
    if suspects:
        left_out = " or ".join(str(request.quotes[position]) for position in suspects)
        detail += f" All the others fit without {left_out}."
    yield Doubt(code="quotes_conflict", detail=detail)
    if len({quote.years for quote in quotes}) > 1:
        yield Doubt(
            code="several_maturities",
            detail="One distribution of the factor seldom fits several maturities. Calibrate each"
            " maturity in a request of its own.",
        )
