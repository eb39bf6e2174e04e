version: 1
title: Netting, a split and a transfer
start: 2026-03-16 09:00
market: {synthetic: [EUR]}
members:
  - {member: BANKA, cash: {EUR: 50000000}}
  - {member: BANKB, cash: {EUR: 50000000}}
  - {member: BANKC, cash: {EUR: 50000000}}
steps:
  - say: BANKA pays fixed on 100m and receives fixed on 30m, on the same terms.
    trades:
      - {trade_id: PAYER, product: IRS, payer: BANKA, receiver: BANKB, currency: EUR,
         notional: 100000000, effective_date: 2026-03-18, termination_date: 2036-03-18,
         fixed_rate: 3.24%, fixed_frequency: 1Y, fixed_day_count: 30/360, index: EUR-EURIBOR, tenor: 6M}
      - {trade_id: RECEIVER, product: IRS, payer: BANKB, receiver: BANKA, currency: EUR,
         notional: 30000000, effective_date: 2026-03-18, termination_date: 2036-03-18,
         fixed_rate: 3.24%, fixed_frequency: 1Y, fixed_day_count: 30/360, index: EUR-EURIBOR, tenor: 6M}
    expect: {type: TradeNovated, times: 2}
  - send: {type: DesignateForNetting, member: BANKA}
  - at: "14:00"
    expect: {type: NettingReport, removed: 1, sets: [{notionals: [70000000.00]}]}
  - say: The net transaction is split, and the smaller part is transferred to BANKC.
    send:
      type: SplitTransaction
      member: BANKA
      transaction_id: CCP-0000000005
      parts: [{notional: 45000000}, {notional: 25000000}]
    expect:
      type: RequestBooked
      events: [{change: booked, notional: 45000000.00}, {change: booked, notional: 25000000.00}]
  - send:
      - type: TransferTransaction
        id: to-bankc
        member: BANKA
        transaction_id: CCP-0000000007
        to_account: BANKC
        reason: asset-purchase
      - {type: ConsentToRequest, member: BANKC, requester: BANKA, request: to-bankc}
    expect: {type: RequestBooked, member: BANKC, events: [{notional: 25000000.00}]}
  - send: {type: TraceTransaction, member: BANKC, transaction_id: CCP-0000000008}
    expect: {type: LineageReport, descents: [{trade_id: PAYER}, {trade_id: RECEIVER}]}
  - at: "23:00"
    expect: {type: DailySummaryReport, member: BANKC, events: [{transaction_id: CCP-0000000008}]}
expect:
  - {type: CommandRefused, times: 0}
