# A made-up EUR market on 21 December 2026. The options are listed in docs/market-data.md.
synthetic: true
files:
  - path: quotes.csv
  - path: fixings.csv
  - path: eur-zero-rates.csv
    name: EUR
    unit: percent
