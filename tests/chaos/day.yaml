# One business day of the fault run. Rates leap up on one day and back on the next, and the two thin
# members of the day stand on the losing side. The generated trades are among BANKA, BANKB and BANKC.
- at: $day 09:00
  send:
    - {type: AdmitMember, member: $called, licence: {currencies: [EUR]}}
    - {type: AdmitMember, member: $defaulter, licence: {currencies: [EUR]}}
    - {type: ConfirmDeposit, account: $called, currency: EUR, amount: 6000000}
    - {type: ConfirmDeposit, account: $defaulter, currency: EUR, amount: 6000000}
  trades:
    - {trade_id: SWAP-$called, $loses: $called, $gains: BANKA, $terms}
    - {trade_id: SWAP-$defaulter, $loses: $defaulter, $gains: BANKB, $terms}
  expect:
    - {type: TradeNovated, trade_id: SWAP-$called, times: 1}
    - {type: TradeNovated, trade_id: SWAP-$defaulter, times: 1}

- at: "13:00"
  send:
    - {type: ReportFailedDelivery, reference: F$number, seller: BANKC, quantity: 10000,
       reference_price: 100, security: {isin: DE0005140008, currency: EUR}}
    - {type: SubmitOffer, auction: buy-in-F$number, participant: BANKA, quantity: 7000, price: "100.50"}
    - {type: SubmitOffer, auction: buy-in-F$number, participant: BANKB, quantity: 5000, price: "101.00"}

- at: "14:00"
  send:
    - {type: SimulateSettlement, party: $defaulter, behaviour: silent}
  expect:
    - {type: TransactionSettled, party: BANKA, settlement_amount: "703500.00", times: 1}
    - {type: TransactionSettled, party: BANKB, settlement_amount: "303000.00", times: 1}

- at: "15:00"
  shock: {EUR: $leap}
  expect:
    - {type: MarginCallMet, account: $called, kind: ad-hoc, times: 1}
    - {type: MarginCalled, account: $defaulter, kind: ad-hoc, times: 1}

- at: "17:00"
  send:
    - {type: TerminationEvent, party: $defaulter, cause: default}
    - {type: BuildAuctionUnits, defaulter: $defaulter}
    - {type: OpenDefaultAuction, defaulter: $defaulter, auction: DM$number, end: "$auction_end"}
    - {type: SubmitOffer, auction: DM$number/EUR, participant: BANKA, price: -14000000.00, quantity: 1}
    - {type: SubmitOffer, auction: DM$number/EUR, participant: BANKB, price: -15000000.00, quantity: 1}
  expect: {type: FailureToPayNoted, defaulter: $defaulter, purpose: margin-call, times: 1}

- at: "23:00"
  send: {type: AllocateLoss, defaulter: $defaulter}
  expect:
    - {type: UnitTransferred, unit: EUR, member: BANKA, transactions: 1, times: 1}
    - {type: PaymentConfirmed, purpose: daily-settlement, party: $called, times: 1}
    - {type: LossAllocated, defaulter: $defaulter, uncovered: 0, times: 1}
