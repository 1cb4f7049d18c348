"""Start the embedded service, calibrate to index quotes over HTTP, and price a bespoke tranche."""

from typing import Any

from service import embedded_service, example, heeded


def print_fit(calibration: dict[str, Any]) -> None:
    print(f"\n{'tranche':>8} {'market':>10} {'model':>10}")
    for row in calibration["fit"]:
        if row["upfront"]:
            market, model = f"{row['upfront']:.2%}", f"{row['model_upfront']:.2%}"
        else:
            market, model = f"{row['running_bp']:.2f}bp", f"{row['model_par_spread_bp']:.2f}bp"
        tranche = f"{100 * row['attach']:g}-{row['detach']:.0%}"
        print(f"{tranche:>8} {market:>10} {model:>10}")
    for row in calibration["index_basis"]:
        print(f"{'index':>8} {row['quoted_bp']:>8.2f}bp {row['fitted_bp']:>8.2f}bp")
    print(f"converged: {str(calibration['converged']).lower()}")


def main() -> None:
    print("Starting the service (the first start compiles its kernels)...", flush=True)
    with embedded_service() as client:
        print("Calibrating to CDX.NA.IG 5Y quotes of 2007-01-31, on a made-up pool of 125 names.")
        print_fit(heeded(client.run("calibrations", example("calibration.json"))))

        pool = heeded(client.store_portfolio(example("bespoke_portfolio.json")))
        terms = {"label": "cdx-ig", "portfolio": pool["id"]}
        spread = heeded(client.spread(0.04, 0.08, "2011-12-20", **terms))
        print(
            f"\nBespoke 4-8% tranche on {pool['name_count']} made-up names, to"
            f" {spread['maturity_date']}: {spread['par_spread_bp']:.1f}bp"
        )


if __name__ == "__main__":
    main()
