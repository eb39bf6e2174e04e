"""The margin check of a new swap, from its product to the account's margin, against QuantLib."""

import gc
import time

import numpy as np

from novare.risk.margin import initial_margin
from novare.risk.snapshot import build_snapshot
from novare.risk.synthetic import synthetic_market
from novare.risk.terms import Terms, terms_of
from novare.risk.valuation import Valuation
from novare.rulebook.loader import Rulebook
from tests.benchmarks.varied_swaps import AS_OF, PARTY, repriced, varied_swaps

CHECKS = 1000
REPRICED = 100
ACCOUNTS = (1_000, 100_000)


def measure():
    rulebook = Rulebook()
    snapshot = build_snapshot(synthetic_market(AS_OF, ["EUR"]), rulebook)
    valuation = Valuation(snapshot, rulebook)

    def terms(products):
        return Terms.merged(terms_of(product, PARTY, AS_OF, rulebook) for product in products)

    accounts = {
        size: valuation.exposure(
            terms(swap.product() for swap in varied_swaps(size, size, -730, rulebook))
        )
        for size in ACCOUNTS
    }
    swaps = list(varied_swaps(CHECKS * len(ACCOUNTS), 1, 2, rulebook))
    products = iter([swap.product() for swap in swaps])
    spent = dict.fromkeys(ACCOUNTS, 0.0)
    gc.collect()  # What making the input left owing is not part of the work.
    # The accounts take turns, so that both see the same caches. No swap is checked twice.
    for _ in range(CHECKS):
        for size, account in accounts.items():
            product = next(products)
            began = time.process_time()
            added = valuation.exposure(terms_of(product, PARTY, AS_OF, rulebook))
            initial_margin(account + added, rulebook)
            spent[size] += time.process_time() - began

    sample = swaps[:REPRICED]
    baseline, profits = repriced(sample, snapshot)
    ours = valuation.exposure(terms(swap.product() for swap in sample)).profits["rates"]
    assert np.abs(ours - profits).max() < 0.01, "The two sides did not value the same swaps."
    small, large = (spent[size] / CHECKS for size in ACCOUNTS)
    return {
        "margin_check": {
            "novare": round(1000 * large, 4),
            "baseline": round(1000 * baseline, 2),
            "unit": "CPU ms a swap, 1,000 scenarios, on an account of 100,000 trades",
            "ratio": round(baseline / large, 1),
            "novare_on_1000_trades": round(1000 * small, 4),
            "baseline_approximate": round(1000 * repriced(sample, snapshot, exact=False)[0], 2),
            "baseline_sample": REPRICED,
        }
    }
