version: 1
title: |
  Novare demo: a clearing house steps between two traders, so that neither depends on the other.
  Its members first hand over cash as cover. The market here is synthetic, and times are Frankfurt's.
start: 2026-03-16 09:00
market: {synthetic: [EUR]}
members:
  - {member: BANKA, cash: {EUR: 50000000}}
  - {member: BANKB, cash: {EUR: 50000000}}
  - {member: BANKC, cash: {EUR: 1000000}}

steps:
  - at: "10:00"
    say: >
      BANKA and BANKB agree a ten-year swap on EUR 100m: BANKA pays a fixed rate, BANKB pays EURIBOR.
      The clearing house revalues it under 1,000 past market moves. The loss that is exceeded only
      once in 200 is its initial margin. Both banks have cover for that, so the trade is novated:
      it is replaced by two mirrored transactions with the clearing house.
    trades:
      - {trade_id: SWAP-1, product: IRS, payer: BANKA, receiver: BANKB, currency: EUR,
         notional: 100000000, effective_date: 2026-03-18, termination_date: 2036-03-18,
         fixed_rate: 2.5%, fixed_frequency: 1Y, fixed_day_count: 30/360, index: EUR-EURIBOR, tenor: 6M}
    expect: {type: TradeNovated, trade_id: SWAP-1}

  - at: "11:00"
    say: >
      The next swap runs for 70 years and pays three days late. The rulebook allows neither,
      and the answer names every broken rule.
    trades:
      - {trade_id: SWAP-2, product: IRS, payer: BANKA, receiver: BANKB, currency: EUR,
         notional: 10000000, effective_date: 2026-03-18, termination_date: 2096-03-18, payment_lag: 3,
         fixed_rate: 2.5%, fixed_frequency: 1Y, fixed_day_count: 30/360, index: EUR-EURIBOR, tenor: 6M}
    expect:
      type: TradeRejected
      reasons: [{clause: VIII 2.1.5.1(4)(a)(i)}, {clause: VIII 2.1.5.1(9a)(a)(i)}]

  - at: "12:30"
    say: >
      This swap is eligible, but BANKC has too little cover for its risk.
      The clearing house takes both sides of a trade or neither.
    trades:
      - {trade_id: SWAP-3, product: IRS, payer: BANKB, receiver: BANKC, currency: EUR,
         notional: 200000000, effective_date: 2026-03-18, termination_date: 2046-03-18,
         fixed_rate: 2.8%, fixed_frequency: 1Y, fixed_day_count: 30/360, index: EUR-EURIBOR, tenor: 6M}
    expect: {type: TradeRejected, trade_id: SWAP-3, reasons: [{clause: VIII 1.2.3(1)8}]}

  - at: "22:15"
    say: >
      Novation closes at 22:00. This smaller swap, against the overnight rate €STR, comes too late
      and waits for the morning.
    trades:
      - {trade_id: OIS-1, product: OIS, payer: BANKC, receiver: BANKA, currency: EUR,
         notional: 20000000, effective_date: 2026-03-19, termination_date: 2028-03-19, payment_lag: 1,
         fixed_rate: 2%, fixed_frequency: 1Y, fixed_day_count: ACT/360,
         index: EUR-EuroSTR-OIS Compound, floating_frequency: 1Y}
    expect: {type: TradePending, trade_id: OIS-1}

  - at: 2026-03-17 08:00
    say: The day is summed up for each member. At 08:00 the overnight queue is decided.
    expect: {type: TradeNovated, trade_id: OIS-1}
