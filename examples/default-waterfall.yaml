version: 1
title: |
  A default's waterfall under the 2022 edition. The loss is EUR 100m, the auction's price included.
start: 2026-03-16 09:00
members:
  - {member: D, cash: {EUR: 40000000}}
  - {member: A}
  - {member: B}
  - {member: C}
  - {member: N}

steps:
  - say: The members pay their contributions, and the clearing house sets its Dedicated Amount aside.
    send:
      - {type: SetHouseResources, dedicated_amount: 15000000}
      - {type: SetContribution, member: D, amount: 10000000}
      - {type: SetContribution, member: A, amount: 50000000}
      - {type: SetContribution, member: B, amount: 32000000}
      - {type: SetContribution, member: C, amount: 12000000}
      - {type: SetContribution, member: N, amount: 6000000}
    expect: {type: ContributionChanged, member: A, held: 50000000}

  - at: "10:00"
    say: D is insolvent. Its business lies outside Novare's book, so an operator declares it.
    send:
      - {type: TerminationEvent, party: D, cause: insolvency}
      - {type: AmendCase, defaulter: D, edition: "2022"}
      - {type: DeclareLoss, defaulter: D, group: rates, amount: 80000000, description: Market moves}
      - type: DeclareAuctionUnit
        defaulter: D
        unit: {unit: EUR, group: rates, scope: EUR, value: -18000000, margin: 10000000}
      - {type: OpenDefaultAuction, defaulter: D, auction: DM-1, end: "2026-03-16T11:00:00+01:00"}
    expect: {type: DefaultAuctionOpened, mandatory_participants: [A, B, C, N]}

  - at: "10:30"
    say: Three members ask to be paid for taking the unit. N does not bid, and D may not.
    send:
      - {type: SubmitOffer, participant: A, auction: DM-1/EUR, price: -20000000, quantity: 1}
      - {type: SubmitOffer, participant: B, auction: DM-1/EUR, price: -29000000, quantity: 1}
      - {type: SubmitOffer, participant: C, auction: DM-1/EUR, price: -36000000, quantity: 1}
      - {type: SubmitOffer, participant: D, auction: DM-1/EUR, price: -1000000, quantity: 1}
    expect: {type: CommandRefused, sender: D, times: 1}

  - at: "11:00"
    say: A wins. The further a bid is below A's, the more of its contribution is first in line.
    expect:
      - {type: UnitSold, member: A, amount: -20000000}
      - {type: BidClassified, member: A, bid_class: sufficient, juniorised: 0}
      - {type: BidClassified, member: B, bid_class: medium, juniorised: 0.4}
      - {type: BidClassified, member: C, bid_class: insufficient, juniorised: 1}
      - {type: BidClassified, member: N, bid_class: no-bid, juniorised: 1}
      - {type: PenaltyIncurred, member: N, amount: 3000000}

  - at: "12:00"
    say: The waterfall. N loses more of its contribution than its penalty, which falls to nothing.
    send: {type: AllocateLoss, defaulter: D}
    expect:
      - type: LossAllocated
        loss: 100000000
        uncovered: 0
        layers:
          - {layer: defaulter-margin, used: 40000000}
          - {layer: defaulter-contribution, used: 10000000}
          - {layer: dedicated-amount, used: 15000000}
          - {layer: juniorised-contributions, used: 30800000}
          - {layer: contributions, used: 4200000}
          - {layer: assessments, used: 0}
      - {type: LossShareStated, member: A, pays: 3034682.08}
      - {type: LossShareStated, member: B, pays: 13965317.92}
      - {type: LossShareStated, member: C, pays: 12000000.00}
      - {type: LossShareStated, member: N, pays: 6000000.00, penalty_incurred: 3000000, penalty: 0}
