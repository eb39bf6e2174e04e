version: 1
title: A buy-in under the legacy Auction Terms
start: 2026-03-16 09:00
steps:
  - say: Four clearing members are admitted to auctions. B's depository will stay silent.
    send:
      - {type: AdmitParticipant, participant: A, edition: legacy, capacity: clearing-member,
         agreement_signed: true, accounts: [{csd: CBF, account: "7001"}]}
      - {type: AdmitParticipant, participant: B, edition: legacy, capacity: clearing-member,
         agreement_signed: true, accounts: [{csd: CBF, account: "7002"}]}
      - {type: AdmitParticipant, participant: C, edition: legacy, capacity: clearing-member,
         agreement_signed: true, accounts: [{csd: CBF, account: "7003"}]}
      - {type: AdmitParticipant, participant: D, edition: legacy, capacity: clearing-member,
         agreement_signed: true, accounts: [{csd: CBF, account: "7004"}]}
      - {type: SimulateSettlement, party: B, behaviour: silent}
  - say: The ceiling at Clearstream Frankfurt is twice the last settlement price.
    at: "10:00"
    send:
      type: OpenBuyIn
      auction: X
      edition: legacy
      security: {isin: DE0005140008, currency: EUR, csd: CBF}
      quantity: 10000
      reference_price: 100
    expect: {type: BuyInAnnounced, maximum_price: 200}
  - at: "10:05"
    send:
      - {type: SubmitOffer, auction: X, participant: A, quantity: 4000, price: 101}
      - {type: SubmitOffer, auction: X, participant: B, quantity: 5000, price: 101}
      - {type: SubmitOffer, auction: X, participant: C, quantity: 3500, price: "100.50"}
      - {type: SubmitOffer, auction: X, participant: D, quantity: 5000, price: 101}
    expect: {type: CommandAccepted, command: SubmitOffer, times: 4}
  - say: The lowest price wins, then the earlier bid.
    at: "10:30"
    expect:
      - {type: OfferAccepted, participant: C, transaction: {quantity: 3500, consideration: "351750.00"}}
      - {type: OfferAccepted, participant: A, transaction: {quantity: 4000, consideration: "404000.00"}}
      - {type: OfferAccepted, participant: B, transaction: {quantity: 2500, consideration: "252500.00"}}
      - {type: OfferRejected, participant: D}
  - say: B has not delivered by 10:00 on the next day, so the runner-up is called.
    at: 2026-03-17 10:00
    expect:
      - {type: PenaltyCharged, party: B, currency: EUR, amount: "1000.00"}
      - {type: RunnerUpCalled, participant: D, quantity: 2500, price: 101}
  - say: D approves, and has until 13:00 to deliver.
    at: "10:15"
    send: {type: AnswerRunnerUpCall, auction: X, participant: D, approve: true}
    expect:
      - {type: DeliveryInstructed, party: D, cut_off: "2026-03-17T12:00:00Z"}
      - {type: UnfilledChanged, unfilled: 0}
expect:
  - {type: TransactionSettled, party: C, settlement_amount: "351750.00"}
  - {type: TransactionSettled, party: A, settlement_amount: "404000.00"}
  - {type: TransactionSettled, party: D, settlement_amount: "252500.00"}
  - {type: PenaltyCharged, times: 1}
