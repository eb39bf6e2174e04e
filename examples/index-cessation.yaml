# yaml-language-server: $schema=../docs/scenario.schema.json
version: 1
title: A term rate ceases, and a swap moves to the overnight rate plus a spread
start: 2026-03-16 09:00
market: {synthetic: [EUR]}
members:
  - {member: BANKA, cash: {EUR: 50000000}}
  - {member: BANKB, cash: {EUR: 50000000}}

steps:
  - at: "10:00"
    submit: trades/irs.json
    expect: {type: TradeNovated}

  - say: The cessation and the spread are made up.
    send:
      type: DeclareIndexCessation
      index: EUR-EURIBOR-6M
      ground: a
      effective_date: 2026-03-17
      fallbacks: {isda: {index: EUR-ESTR, spread: 0.002}}
      reason: The administrator has announced the end of this tenor.
    expect: {type: IndexEventAnnounced, clause: VIII 1.8.2(3)(a)}

  - say: On the eve the swap is split. Its first period is fixed already, and stays.
    at: "21:00"
    expect:
      - type: TransactionAmended
        times: 2
        terms:
          legs:
            - {rate: {index: EUR-EURIBOR}, termination_date: 2026-09-18}
            - {rate: {index: EUR-EuroSTR-OIS Compound, spread: 0.002}, effective_date: 2026-09-18}

  - say: No new trade may need the index.
    at: 2026-03-17 10:00
    submit: trades/irs.xml
    expect: {type: TradeRejected, reasons: [{clause: VIII 1.8.2(3)(a)}]}

expect:
  - {type: DailySettlement, times: 2}
  - {type: AccountNotValued, times: 0}
