# yaml-language-server: $schema=../docs/scenario.schema.json
version: 1
title: A swap in FpML, its repeat, and two trades that fit a member's cover only one at a time
start: 2026-03-16 09:00
market: {synthetic: [EUR]}
members:
  - {member: BANKA, cash: {EUR: 50000000}}
  - {member: BANKB, cash: {EUR: 50000000}}
  - {member: BANKC, cash: {EUR: 400000}}

steps:
  - at: "10:00"
    submit: trades/irs.xml
    expect:
      - {type: TradeNovated, transactions: [{member: BANKA}, {member: BANKB}]}
      - {type: Document, name: clearingConfirmed}

  - say: The same record again has no second effect.
    submit: trades/irs.xml
    expect:
      - {type: TradeAlreadyNovated}
      - {type: TradeNovated, times: 0}

  - say: BANKC has cover for either of these trades, but not for both.
    trades:
      - {trade_id: FIRST, product: IRS, payer: BANKC, receiver: BANKA, currency: EUR,
         notional: 10000000, effective_date: 2026-03-18, termination_date: 2036-03-18,
         fixed_rate: 3.24%, fixed_frequency: 1Y, fixed_day_count: 30/360, index: EUR-EURIBOR, tenor: 6M}
      - {trade_id: SECOND, product: IRS, payer: BANKC, receiver: BANKB, currency: EUR,
         notional: 10000000, effective_date: 2026-03-18, termination_date: 2036-03-18,
         fixed_rate: 3.24%, fixed_frequency: 1Y, fixed_day_count: 30/360, index: EUR-EURIBOR, tenor: 6M}
    expect:
      - {type: TradeNovated, trade_id: FIRST}
      - {type: TradeRejected, trade_id: SECOND, reasons: [{clause: VIII 1.2.3(1)8}]}

  - say: A broken record is answered, and kept as a dead letter.
    records: [{topic: trade-records, text: "<dataDocument><trade>"}]
    expect:
      - {type: TradeRejected, trade_id: null, reasons: [{clause: VIII 1.2.3(1)3}]}
      - {type: DeadLetter, source_topic: trade-records}
