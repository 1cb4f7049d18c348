"""/v1/portfolios"""

from typing import Annotated

from fastapi import Body, Query, Response

from app.api import examples
from app.api.routing import Identifier, OpenStore, create_router
from app.operations import portfolios
from app.schemas.base import Page, PageQuery
from app.schemas.portfolios import Portfolio, PortfolioSummary, StoredPortfolio

router = create_router("/v1/portfolios", "Portfolios")


@router.post("", status_code=201, response_model_exclude_none=True)
def create_portfolio(
    portfolio: Annotated[Portfolio, Body(openapi_examples=examples.PORTFOLIOS)],
    store: OpenStore,
    response: Response,
) -> StoredPortfolio:
    """Store a pool, to use by its id. Its curves are checked when a market is given with it."""
    stored = portfolios.create_portfolio(store, portfolio)
    response.headers["Location"] = f"{router.prefix}/{stored.id}"
    return stored


@router.get("")
def list_portfolios(
    query: Annotated[PageQuery, Query()], store: OpenStore
) -> Page[PortfolioSummary]:
    """Stored portfolios, newest first."""
    return Page[PortfolioSummary].model_validate(store.portfolios.page(query))


@router.get("/{id}", response_model_exclude_none=True)
def get_portfolio(id: Identifier, store: OpenStore) -> StoredPortfolio:
    """A stored portfolio, with all its names."""
    return portfolios.read_portfolio(store, id)


@router.delete("/{id}", status_code=204)
def delete_portfolio(id: Identifier, store: OpenStore) -> None:
    """Delete a portfolio. Calibrations that used it keep their own copy."""
    store.portfolios.delete(id)
