# yaml-language-server: $schema=../docs/scenario.schema.json
version: 1
title: An NDF whose rate comes late is settled in two parts
start: 2026-03-16 09:00
market:
  # Made-up data.
  files:
    - {path: ndf-market/quotes.csv, as_of: 2026-03-16}
    - {path: ndf-market/fixings.csv}
    - {path: ndf-market/fx-rates.csv}
    - {path: ndf-market/usd-zero-rates.csv, name: USD}
members:
  - {member: BANKA, cash: {EUR: 50000000}}
  - {member: BANKB, cash: {EUR: 50000000}}

steps:
  - say: BANKA buys INR for USD 10,000,000 at 83.00. Today's rate is 83.50.
    trades:
      - type: TradeRecord
        trade_id: NDF-1
        trade_date: 2026-03-16
        product:
          kind: ndf
          reference_currency_buyer: BANKA
          reference_currency_seller: BANKB
          reference_currency: INR
          notional: 10000000
          reference_notional: 830000000
          forward_rate: 83.00
          valuation_date: 2026-03-17
          settlement_date: 2026-03-18
    expect: {type: TradeNovated}

  - at: 2026-03-17 09:00
    market: {files: [{path: ndf-market/quotes.csv, as_of: 2026-03-17}]}

  - say: No rate has come by 20:30 on the valuation date, so the day before's is used.
    at: "23:00"
    expect:
      - {type: SettlementRateReported, status: preliminary, rate: 83.50}
      - type: DailyStatementPage
        account: BANKA
        entries:
          - amounts: [{kind: ndf-settlement, amount: -59880.24, clause: VIII 5.2.1(1)(b)(i)}]
      - type: DailyStatementPage
        account: BANKB
        entries: [{amounts: [{kind: ndf-settlement, amount: 59880.24}]}]

  - say: The rate comes next morning. At 84.00 the whole amount is 119,047.62.
    at: 2026-03-18 09:00
    market: {files: [{path: ndf-market/quotes.csv, as_of: 2026-03-18}]}
    send:
      type: LoadMarketData
      market: {fixings: [{index: USD/INR, values: {2026-03-17: 84.00, 2026-03-18: 84.05}}]}
    expect: {type: SettlementRateReported, status: final, rate: 84.00}

  - say: The reference currency buyer pays the difference.
    at: "23:00"
    expect:
      - type: DailyStatementPage
        account: BANKA
        entries:
          - status: matured
            amounts:
              - kind: ndf-settlement
                amount: -59167.38
                clause: VIII 5.2.1(1)(b)(iii)
                detail: Due on 2026-03-19, of 119047.62 in all at 84.00
      - type: DailyStatementPage
        account: BANKB
        entries: [{amounts: [{kind: ndf-settlement, amount: 59167.38}]}]

expect:
  - {type: AccountNotValued, times: 0}
