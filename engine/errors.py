"""The root of every error this project raises on purpose."""


class TrancheryError(Exception):
    """Its message is written for the user who supplied the input."""


class MaturityError(TrancheryError):
    """A maturity that the market's conventions cannot place."""


class SolverError(TrancheryError):
    """An optimiser that ended without an answer that can be trusted."""


class CurveError(TrancheryError):
    """A quote that no hazard rate reprices; `row` and `column` say which."""

    def __init__(self, reason: str, row: int, column: int) -> None:
        super().__init__(reason)
        self.row = row
        self.column = column


class NegativeHazardError(CurveError):
    """One that a floor at zero would get past."""


class NoCorrelationError(TrancheryError):
    """A strike at which a base correlation skew has no value."""

    def __init__(self, strike: float, reason: str) -> None:
        super().__init__(f"there is no base correlation at {100 * strike:.6g}%: {reason}")
        self.strike = strike
