version: 1
title: A buy-in under the 2024 Auction Terms
start: 2026-03-16 09:00
steps:
  - say: Six clearing members are admitted to auctions. D's depository will stay silent.
    send:
      - {type: AdmitParticipant, participant: A, capacity: clearing-member, connected: true,
         agreement_signed: true, accounts: [{csd: CBF, account: "7001"}]}
      - {type: AdmitParticipant, participant: B, capacity: clearing-member, connected: true,
         agreement_signed: true, accounts: [{csd: CBF, account: "7002"}]}
      - {type: AdmitParticipant, participant: C, capacity: clearing-member, connected: true,
         agreement_signed: true, accounts: [{csd: CBF, account: "7003"}]}
      - {type: AdmitParticipant, participant: D, capacity: clearing-member, connected: true,
         agreement_signed: true, accounts: [{csd: CBF, account: "7004"}]}
      - {type: AdmitParticipant, participant: E, capacity: clearing-member, connected: true,
         agreement_signed: true, accounts: [{csd: CBF, account: "7005"}]}
      - {type: AdmitParticipant, participant: F, capacity: clearing-member, connected: true,
         agreement_signed: true, accounts: [{csd: CBF, account: "7006"}]}
      - {type: SimulateSettlement, party: D, behaviour: silent}
  - say: The clearing house invites offers for 10,000 shares.
    at: "10:00"
    send:
      type: OpenBuyIn
      auction: X
      security: {isin: DE0005140008, currency: EUR}
      quantity: 10000
      floor_price: 90
      maximum_price: 110
      minimum_quantity: 1000
    expect: {type: BuyInAnnounced, auction: X}
  - at: "10:05"
    send:
      - {type: SubmitOffer, auction: X, participant: A, quantity: 4000, price: 101}
      - {type: SubmitOffer, auction: X, participant: B, quantity: 5000, price: 101}
      - {type: SubmitOffer, auction: X, participant: C, quantity: 3500, price: "100.50"}
      - {type: SubmitOffer, auction: X, participant: D, quantity: 5000, price: 101}
    expect: {type: CommandAccepted, command: SubmitOffer, times: 4}
  - say: E offers too few, and F asks too much.
    send:
      - {type: SubmitOffer, auction: X, participant: E, quantity: 500, price: 99}
      - {type: SubmitOffer, auction: X, participant: F, quantity: 2000, price: 111}
    expect:
      - {type: CommandRefused, sender: E, reasons: [{clause: AT 9.2.1(i)}]}
      - {type: CommandRefused, sender: F, reasons: [{clause: AT 9.2.1(i)}]}
  - say: The lowest price wins, then the larger quantity, then the earlier offer.
    at: "10:30"
    expect:
      - {type: OfferAccepted, participant: C, transaction: {quantity: 3500, consideration: "351750.00"}}
      - {type: OfferAccepted, participant: B, transaction: {quantity: 5000, consideration: "505000.00"}}
      - {type: OfferAccepted, participant: D, transaction: {quantity: 1500, consideration: "151500.00"}}
      - {type: OfferRejected, participant: A}
      - {type: BuyInClosed, unfilled: 0}
      - {type: TransactionSettled, party: C, settlement_amount: "351750.00"}
      - {type: TransactionSettled, party: B, settlement_amount: "505000.00"}
  - at: "15:00"
    send: {type: RecordSecurityPrice, isin: DE0005140008, currency: EUR, price: 102}
  - say: D misses the cut-off. 0.04% of 153,000 is 61.20, so it owes the minimum.
    at: "16:00"
    expect:
      - {type: TransactionCancelled, party: D, quantity: 1500}
      - {type: PenaltyCharged, party: D, market_value: 153000, currency: EUR, amount: "1000.00"}
      - {type: UnfilledChanged, auction: X, unfilled: 1500}
expect:
  - {type: OfferAccepted, times: 3}
  - {type: PenaltyCharged, times: 1}
