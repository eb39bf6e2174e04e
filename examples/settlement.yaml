version: 1
title: A failed delivery, a part delivered in time, and the rest after the cancellation
start: 2026-03-16 09:00
steps:
  - send:
      - {type: AdmitParticipant, participant: A, capacity: clearing-member, connected: true,
         agreement_signed: true, accounts: [{csd: CBF, account: "7001"}]}
      - {type: RegisterSettlementDetails, party: A, name: Société A & Fils, bic: COBADEFF,
         ibans: {EUR: DE89 3704 0044 0532 0130 00}}
      - {type: RecordExchangeRate, currency: USD, per_euro: "1.10"}
      - {type: RecordSecurityPrice, isin: US0378331005, currency: USD, price: 102}
      - {type: SimulateSettlement, isin: US0378331005, behaviour: settle-part, share: "0.4"}
  - say: A seller fails to deliver 100,000 shares, which opens an auction.
    at: "10:00"
    send:
      type: ReportFailedDelivery
      reference: F1
      seller: S
      security: {isin: US0378331005, currency: USD}
      quantity: 100000
      reference_price: 100
    expect: {type: BuyInAnnounced, auction: buy-in-F1}
  - send: {type: SubmitOffer, auction: buy-in-F1, participant: A, quantity: 100000, price: 101}
  - say: A wins, and delivers 40,000.
    at: "10:30"
    expect: {type: DeliveryConfirmed, quantity: 40000, amount: "4040000.00", remaining: 60000}
  - say: The rest will take until 17:00.
    at: "15:00"
    send: {type: SimulateSettlement, isin: US0378331005, delay_seconds: 7200}
  - say: At the cut-off the rest is cancelled. 0.04% of USD 6,120,000 at 1.10 is EUR 2,225.45.
    at: "16:00"
    expect:
      - {type: TransactionCancelled, quantity: 60000}
      - {type: PenaltyCharged, currency: EUR, amount: "2225.45"}
      - {type: PaymentConfirmed, purpose: penalty}
  - at: "17:00"
    expect: {type: DeliveryConfirmed, quantity: 60000, after_cancellation: true}
  - say: The clearing house keeps the shares. A dividend that A was paid at noon is claimed.
    send:
      - {type: DecideLateDelivery, transaction: AT-1, decision: unwind}
      - {type: ReportIncome, transaction: AT-1,
         income: {paid: "2026-03-16T12:00:00+01:00", per_unit: "0.26", currency: USD}}
    expect:
      - {type: TransactionSettled, quantity: 100000, settlement_amount: "10100000.00"}
      - {type: PaymentConfirmed, purpose: income, amount: "15600.00"}
  - send: {type: ReportSettlement}
    expect:
      type: SettlementReported
      exceptions: []
      balances: [{account: {kind: bank}, asset: USD, amount: "-10084400.00"}]
