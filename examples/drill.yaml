version: 1
title: |
  Four members with swaps and an NDF, for `novare drill`. The market is synthetic.
start: 2026-03-16 09:00
market: {synthetic: [EUR, INR]}
members:
  - {member: BANKA, cash: {EUR: 60000000}}
  - {member: BANKB, cash: {EUR: 30000000}}
  - {member: BANKC, cash: {EUR: 60000000}}
  - {member: BANKD, cash: {EUR: 60000000}}

steps:
  - at: "10:00"
    send:
      {type: SetHouseResources, dedicated_amount: 5000000, second_skin: 2000000,
       further_dedicated_amount: 10000000, equity: 20000000}
    trades:
      - {trade_id: SWAP-1, product: IRS, payer: BANKA, receiver: BANKB, currency: EUR,
         notional: 400000000, effective_date: 2026-03-18, termination_date: 2036-03-18,
         fixed_rate: 3.24%, fixed_frequency: 1Y, fixed_day_count: 30/360, index: EUR-EURIBOR, tenor: 6M}
      - {trade_id: SWAP-2, product: IRS, payer: BANKC, receiver: BANKD, currency: EUR,
         notional: 200000000, effective_date: 2026-03-18, termination_date: 2046-03-18,
         fixed_rate: 3.38%, fixed_frequency: 1Y, fixed_day_count: 30/360, index: EUR-EURIBOR, tenor: 6M}
      - {trade_id: NDF-1, product: NDF, payer: BANKB, receiver: BANKC, currency: INR,
         notional: 50000000, forward_rate: 84, valuation_date: 2026-06-09, settlement_date: 2026-06-11}
    expect: {type: TradeNovated, times: 3}
