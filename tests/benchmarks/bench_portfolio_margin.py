"""The margin of 10,000 varied swaps from scratch, resolution included, against QuantLib."""

import gc
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from novare.risk.margin import initial_margin
from novare.risk.snapshot import build_snapshot
from novare.risk.synthetic import synthetic_market
from novare.risk.terms import Terms, terms_of
from novare.risk.valuation import Valuation
from novare.rulebook.loader import Rulebook
from tests.benchmarks.limits import peak_mb
from tests.benchmarks.varied_swaps import AS_OF, PARTY, repriced, varied_swaps

SWAPS = 10_000
REPRICED = 100


def measure():
    # A process of its own has empty caches, and a peak of memory that is this benchmark's.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure).result()


def _measure():
    rulebook = Rulebook()
    snapshot = build_snapshot(synthetic_market(AS_OF, ["EUR"]), rulebook)
    swaps = list(varied_swaps(SWAPS, 2, -730, rulebook))
    products = [swap.product() for swap in swaps]

    def exposure(products):
        terms = Terms.merged(terms_of(product, PARTY, AS_OF, rulebook) for product in products)
        return Valuation(snapshot, rulebook).exposure(terms)

    gc.collect()  # What making the input left owing is not part of the work.
    began = time.process_time()
    initial_margin(exposure(products), rulebook)
    spent = time.process_time() - began
    peak = round(peak_mb())

    each, profits = repriced(swaps[:REPRICED], snapshot)
    approximate, _ = repriced(swaps[:REPRICED], snapshot, exact=False)
    ours = exposure(products[:REPRICED]).profits["rates"]
    assert np.abs(ours - profits).max() < 0.01, "The two sides did not value the same swaps."
    return {
        "portfolio_margin": {
            "novare": round(spent, 3),
            "baseline": round(each * SWAPS, 1),
            "unit": "CPU s for 10,000 swaps, 1,000 scenarios",
            "ratio": round(each * SWAPS / spent, 1),
            "peak_megabytes": peak,
            "baseline_approximate": round(SWAPS * approximate, 1),
            "baseline_sample": REPRICED,
        }
    }
