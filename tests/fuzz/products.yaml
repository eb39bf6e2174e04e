# A house that clears one trade of each product, as the fuzzer's starting point.
start: 2026-03-16 10:00
market: {synthetic: [EUR, INR]}
members:
  - {member: BANKA, cash: {EUR: 100000000000}}
  - {member: BANKB, cash: {EUR: 100000000000}}
steps:
  - submit: ../../examples/trades
