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
         fixed_rate: 3.24%, fixed_frequency: 1Y, fixed_day_count: 30/360, index: EUR-EURIBOR, tenor: 6M}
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
         fixed_rate: 3.38%, fixed_frequency: 1Y, fixed_day_count: 30/360, index: EUR-EURIBOR, tenor: 6M}
    expect: {type: TradeRejected, trade_id: SWAP-3, reasons: [{clause: VIII 1.2.3(1)8}]}

  - at: "13:10"
    say: >
      The clearing house also stands behind deliveries of securities. A seller has failed to deliver
      10,000 shares, so they are bought in at a sealed auction.
    send:
      - {type: AdmitParticipant, participant: BANKA, capacity: clearing-member, connected: true,
         agreement_signed: true, accounts: [{csd: CBF, account: "7001"}]}
      - {type: AdmitParticipant, participant: BANKB, capacity: clearing-member, connected: true,
         agreement_signed: true, accounts: [{csd: CBF, account: "7002"}]}
      - {type: ReportFailedDelivery, reference: F1, seller: BANKC, quantity: 10000,
         reference_price: 100, security: {isin: DE0005140008, currency: EUR}}
      - {type: SimulateSettlement, party: BANKB, behaviour: silent}
    expect: {type: BuyInAnnounced, auction: buy-in-F1}

  - at: "13:20"
    send:
      - {type: SubmitOffer, auction: buy-in-F1, participant: BANKA, quantity: 7000, price: "100.50"}
      - {type: SubmitOffer, auction: buy-in-F1, participant: BANKB, quantity: 5000, price: "101.00"}

  - at: "13:40"
    say: >
      The lowest prices win. BANKA delivers and is paid, through a simulated depository that speaks
      ISO 20022. Nothing is heard of BANKB's shares.
    send: {type: RecordSecurityPrice, isin: DE0005140008, currency: EUR, price: 102}
    expect: {type: TransactionSettled, party: BANKA, settlement_amount: "703500.00"}

  - at: "16:00"
    say: BANKB misses the cut-off, so its sale is cancelled and it pays a penalty.
    send: {type: SimulateSettlement, party: BANKB, behaviour: settle}
    expect: {type: PenaltyCharged, party: BANKB, amount: "1000.00"}

  - at: "22:15"
    say: >
      Novation closes at 22:00. This smaller swap, against the overnight rate €STR, comes too late
      and waits for the morning.
    trades:
      - {trade_id: OIS-1, product: OIS, payer: BANKC, receiver: BANKA, currency: EUR,
         notional: 20000000, effective_date: 2026-03-19, termination_date: 2028-03-19, payment_lag: 1,
         fixed_rate: 2.57%, fixed_frequency: 1Y, fixed_day_count: ACT/360,
         index: EUR-EuroSTR-OIS Compound, floating_frequency: 1Y}
    expect: {type: TradePending, trade_id: OIS-1}

  - at: "23:00"
    say: >
      At end of day every transaction is priced. Whoever lost pays the change as variation margin,
      through a simulated bank, and whoever gained receives it. BANKB then takes back nearly all the
      cover that it does not need.
    send: {type: WithdrawCash, member: BANKB, account: BANKB, currency: EUR, amount: 46540000}
    expect: {type: PaymentConfirmed, purpose: daily-settlement, times: 2}

  - at: 2026-03-17 08:00
    say: At 08:00 the overnight queue is decided.
    expect: {type: TradeNovated, trade_id: OIS-1}

  - at: "13:00"
    say: >
      Today's market has moved against BANKB, and its cover falls short. It is warned at noon,
      and called at 13:00. Its bank pays.
    expect: {type: MarginCallMet, account: BANKB, kind: scheduled}

  - at: "15:10"
    say: >
      A fund clears a swap through BANKB, in an account of its own. Every member also pays into a
      default fund, sized for the two largest losses that margin would not cover.
    send:
      - {type: OpenAccount, account: FUND-B, member: BANKB, kind: segregated}
      - {type: AdmitClient, client: FUND, member: BANKB, accounts: [FUND-B]}
      - {type: ConfirmDeposit, account: FUND-B, currency: EUR, amount: 1000000}
      - {type: SetHouseResources, dedicated_amount: 500000}
      - {type: SizeDefaultFund}
    trades:
      - {trade_id: SWAP-4, product: IRS, payer: FUND, payer_member: BANKB, receiver: BANKA,
         currency: EUR, notional: 10000000, effective_date: 2026-03-19, termination_date: 2031-03-19,
         fixed_rate: 3%, fixed_frequency: 1Y, fixed_day_count: 30/360, index: EUR-EURIBOR, tenor: 6M}
    expect: {type: DefaultFundSized}

  - send:
      - {type: TakeUpTrade, member: BANKB, trade_id: SWAP-4}
      - {type: SimulateSettlement, party: BANKB, behaviour: silent}
    expect: {type: TradeNovated, trade_id: SWAP-4}

  - at: "15:30"
    say: Euro rates leap by 1.25 points. BANKB, which receives a fixed rate, is called at once.
    shock: {EUR: 1.25%}
    expect: {type: MarginCalled, account: BANKB, kind: ad-hoc}

  - at: "16:45"
    say: >
      This time its bank does not pay. An operator terminates BANKB, and the fund's account moves to
      BANKC with its cover. The clearing house now holds BANKB's risk, and works out a hedge.
    send:
      - {type: TerminationEvent, party: BANKB, cause: default}
      - {type: OpenAccount, account: FUND-C, member: BANKC, kind: segregated}
      - {type: PortAccount, member: BANKC, defaulter: BANKB, account: FUND-B, to_account: FUND-C}
      - {type: ProposeHedges, defaulter: BANKB}
      - {type: SignHedgingAgreement, member: BANKA}
      - {type: OpenDefaultAuction, defaulter: BANKB, auction: HEDGE, kind: hedging,
         units: [H-EUR-10Y], end: "2026-03-17T17:10:00+01:00"}
      - {type: SubmitOffer, auction: HEDGE/H-EUR-10Y, participant: BANKA, price: -50000.00, quantity: 1}
    expect:
      - {type: FailureToPayNoted, defaulter: BANKB, purpose: margin-call}
      - {type: AccountPorted, to_account: FUND-C, transactions: 1}
      - {type: CommandRefused, times: 0}

  - at: "17:10"
    say: >
      BANKA sells the hedge. The hedged portfolio then goes to a sealed auction, in which every
      member must bid. It has lost value, so the bidders ask to be paid.
    send:
      - {type: BuildAuctionUnits, defaulter: BANKB}
      - {type: OpenDefaultAuction, defaulter: BANKB, auction: DM-1, end: "2026-03-17T17:40:00+01:00"}
      - {type: SubmitOffer, auction: DM-1/EUR, participant: BANKA, price: -9900000.00, quantity: 1}
      - {type: SubmitOffer, auction: DM-1/EUR, participant: BANKC, price: -13500000.00, quantity: 1}
    expect: {type: UnitTransferred, unit: H-EUR-10Y, member: BANKA}

  - at: "17:40"
    say: >
      BANKA wins, and the clearing house's book is matched again. BANKC's bid was so poor that its
      contribution to the default fund is first in line.
    expect:
      - {type: UnitTransferred, unit: EUR, member: BANKA, transactions: 2}
      - {type: BidClassified, member: BANKC, bid_class: insufficient}

  - at: "23:00"
    say: >
      After BANKB's last end of day the loss is known, and runs down the waterfall: the defaulter's
      own money first, then the clearing house's, and only then the other members'.
    send: {type: AllocateLoss, defaulter: BANKB}
    expect: {type: LossAllocated, defaulter: BANKB, uncovered: 0}
