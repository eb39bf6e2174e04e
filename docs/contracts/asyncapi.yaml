asyncapi: 3.0.0
info:
  title: Novare
  version: 0.2.0
  description: The public topics of a central counterparty. Read outputs with isolation.level=read_committed.
defaultContentType: application/json
servers:
  local:
    host: 127.0.0.1:9092
    protocol: kafka
channels:
  novation-reports:
    address: '{prefix}.novation-reports'
    parameters:
      prefix:
        $ref: '#/components/parameters/prefix'
    bindings:
      kafka:
        partitions: 1
    messages:
      TradeAlreadyNovated:
        payload:
          $ref: ./outputs.schema.json#/definitions/TradeAlreadyNovated
      TradeNovated:
        payload:
          $ref: ./outputs.schema.json#/definitions/TradeNovated
      TradePending:
        payload:
          $ref: ./outputs.schema.json#/definitions/TradePending
      TradeRejected:
        payload:
          $ref: ./outputs.schema.json#/definitions/TradeRejected
      TradeTerminated:
        payload:
          $ref: ./outputs.schema.json#/definitions/TradeTerminated
  margin-reports:
    address: '{prefix}.margin-reports'
    parameters:
      prefix:
        $ref: '#/components/parameters/prefix'
    bindings:
      kafka:
        partitions: 1
    messages:
      AccountNotValued:
        payload:
          $ref: ./outputs.schema.json#/definitions/AccountNotValued
      BookClosed:
        payload:
          $ref: ./outputs.schema.json#/definitions/BookClosed
      DailySettlement:
        payload:
          $ref: ./outputs.schema.json#/definitions/DailySettlement
      DailyStatementPage:
        payload:
          $ref: ./outputs.schema.json#/definitions/DailyStatementPage
      FixingsCorrected:
        payload:
          $ref: ./outputs.schema.json#/definitions/FixingsCorrected
      IndexEventAnnounced:
        payload:
          $ref: ./outputs.schema.json#/definitions/IndexEventAnnounced
      MarginCallFailed:
        payload:
          $ref: ./outputs.schema.json#/definitions/MarginCallFailed
      MarginCallMet:
        payload:
          $ref: ./outputs.schema.json#/definitions/MarginCallMet
      MarginCallReport:
        payload:
          $ref: ./outputs.schema.json#/definitions/MarginCallReport
      MarginCalled:
        payload:
          $ref: ./outputs.schema.json#/definitions/MarginCalled
      MarginReport:
        payload:
          $ref: ./outputs.schema.json#/definitions/MarginReport
      MarketDataFlagged:
        payload:
          $ref: ./outputs.schema.json#/definitions/MarketDataFlagged
      NdfEventAnnounced:
        payload:
          $ref: ./outputs.schema.json#/definitions/NdfEventAnnounced
      SettlementRateReported:
        payload:
          $ref: ./outputs.schema.json#/definitions/SettlementRateReported
      SnapshotPublished:
        payload:
          $ref: ./outputs.schema.json#/definitions/SnapshotPublished
  novation-fpml:
    address: '{prefix}.novation-fpml'
    parameters:
      prefix:
        $ref: '#/components/parameters/prefix'
    bindings:
      kafka:
        partitions: 1
    messages:
      FpmlDecision:
        summary: FpML clearingConfirmed or clearingRefused.
        contentType: application/xml
  book-reports:
    address: '{prefix}.book-reports'
    parameters:
      prefix:
        $ref: '#/components/parameters/prefix'
    bindings:
      kafka:
        partitions: 1
    messages:
      BackloadReport:
        payload:
          $ref: ./outputs.schema.json#/definitions/BackloadReport
      CashChanged:
        payload:
          $ref: ./outputs.schema.json#/definitions/CashChanged
      CashFlowReport:
        payload:
          $ref: ./outputs.schema.json#/definitions/CashFlowReport
      CollateralValued:
        payload:
          $ref: ./outputs.schema.json#/definitions/CollateralValued
      CompressionRunChanged:
        payload:
          $ref: ./outputs.schema.json#/definitions/CompressionRunChanged
      DailyNovationReport:
        payload:
          $ref: ./outputs.schema.json#/definitions/DailyNovationReport
      DailySummaryReport:
        payload:
          $ref: ./outputs.schema.json#/definitions/DailySummaryReport
      LineageReport:
        payload:
          $ref: ./outputs.schema.json#/definitions/LineageReport
      NettingReport:
        payload:
          $ref: ./outputs.schema.json#/definitions/NettingReport
      RequestBooked:
        payload:
          $ref: ./outputs.schema.json#/definitions/RequestBooked
      RequestPending:
        payload:
          $ref: ./outputs.schema.json#/definitions/RequestPending
      RequestRejected:
        payload:
          $ref: ./outputs.schema.json#/definitions/RequestRejected
      SecuritiesChanged:
        payload:
          $ref: ./outputs.schema.json#/definitions/SecuritiesChanged
      TradesChecked:
        payload:
          $ref: ./outputs.schema.json#/definitions/TradesChecked
      TransactionAmended:
        payload:
          $ref: ./outputs.schema.json#/definitions/TransactionAmended
      TransactionNotAmended:
        payload:
          $ref: ./outputs.schema.json#/definitions/TransactionNotAmended
  settlement-instructions:
    address: '{prefix}.settlement-instructions'
    parameters:
      prefix:
        $ref: '#/components/parameters/prefix'
    bindings:
      kafka:
        partitions: 1
    messages:
      Iso20022Instruction:
        summary: An instruction to a CSD or a bank.
        contentType: application/xml
  settlement-reports:
    address: '{prefix}.settlement-reports'
    parameters:
      prefix:
        $ref: '#/components/parameters/prefix'
    bindings:
      kafka:
        partitions: 1
    messages:
      CancellationUnwound:
        payload:
          $ref: ./outputs.schema.json#/definitions/CancellationUnwound
      ClaimSetOff:
        payload:
          $ref: ./outputs.schema.json#/definitions/ClaimSetOff
      CutOffPostponed:
        payload:
          $ref: ./outputs.schema.json#/definitions/CutOffPostponed
      DeliveryConfirmed:
        payload:
          $ref: ./outputs.schema.json#/definitions/DeliveryConfirmed
      DeliveryInstructed:
        payload:
          $ref: ./outputs.schema.json#/definitions/DeliveryInstructed
      ExceptionRaised:
        payload:
          $ref: ./outputs.schema.json#/definitions/ExceptionRaised
      ExceptionResolved:
        payload:
          $ref: ./outputs.schema.json#/definitions/ExceptionResolved
      FailedDeliveryReported:
        payload:
          $ref: ./outputs.schema.json#/definitions/FailedDeliveryReported
      InstructionStatusChanged:
        payload:
          $ref: ./outputs.schema.json#/definitions/InstructionStatusChanged
      LedgerEntryPosted:
        payload:
          $ref: ./outputs.schema.json#/definitions/LedgerEntryPosted
      PaymentConfirmed:
        payload:
          $ref: ./outputs.schema.json#/definitions/PaymentConfirmed
      PaymentInstructed:
        payload:
          $ref: ./outputs.schema.json#/definitions/PaymentInstructed
      PaymentOverdue:
        payload:
          $ref: ./outputs.schema.json#/definitions/PaymentOverdue
      PenaltyCharged:
        payload:
          $ref: ./outputs.schema.json#/definitions/PenaltyCharged
      SettlementReported:
        payload:
          $ref: ./outputs.schema.json#/definitions/SettlementReported
      TransactionCancelled:
        payload:
          $ref: ./outputs.schema.json#/definitions/TransactionCancelled
      TransactionSettled:
        payload:
          $ref: ./outputs.schema.json#/definitions/TransactionSettled
  command-results:
    address: '{prefix}.command-results'
    parameters:
      prefix:
        $ref: '#/components/parameters/prefix'
    bindings:
      kafka:
        partitions: 1
    messages:
      CommandAccepted:
        payload:
          $ref: ./outputs.schema.json#/definitions/CommandAccepted
      CommandRefused:
        payload:
          $ref: ./outputs.schema.json#/definitions/CommandRefused
      NextDeadline:
        payload:
          $ref: ./outputs.schema.json#/definitions/NextDeadline
  dead-letters:
    address: '{prefix}.dead-letters'
    parameters:
      prefix:
        $ref: '#/components/parameters/prefix'
    bindings:
      kafka:
        partitions: 1
    messages:
      DeadLetter:
        payload:
          $ref: ./outputs.schema.json#/definitions/DeadLetter
  default-events:
    address: '{prefix}.default-events'
    parameters:
      prefix:
        $ref: '#/components/parameters/prefix'
    bindings:
      kafka:
        partitions: 1
    messages:
      AccountPorted:
        payload:
          $ref: ./outputs.schema.json#/definitions/AccountPorted
      AdviceRecorded:
        payload:
          $ref: ./outputs.schema.json#/definitions/AdviceRecorded
      AuctionUnitsSet:
        payload:
          $ref: ./outputs.schema.json#/definitions/AuctionUnitsSet
      BidClassified:
        payload:
          $ref: ./outputs.schema.json#/definitions/BidClassified
      CaseAmended:
        payload:
          $ref: ./outputs.schema.json#/definitions/CaseAmended
      CaseDismissed:
        payload:
          $ref: ./outputs.schema.json#/definitions/CaseDismissed
      CommitteeConvened:
        payload:
          $ref: ./outputs.schema.json#/definitions/CommitteeConvened
      ContributionChanged:
        payload:
          $ref: ./outputs.schema.json#/definitions/ContributionChanged
      DefaultAuctionOpened:
        payload:
          $ref: ./outputs.schema.json#/definitions/DefaultAuctionOpened
      DefaultDeclared:
        payload:
          $ref: ./outputs.schema.json#/definitions/DefaultDeclared
      DefaultFundNotSized:
        payload:
          $ref: ./outputs.schema.json#/definitions/DefaultFundNotSized
      DefaultFundSized:
        payload:
          $ref: ./outputs.schema.json#/definitions/DefaultFundSized
      DefaultStepFailed:
        payload:
          $ref: ./outputs.schema.json#/definitions/DefaultStepFailed
      FailureToPayCured:
        payload:
          $ref: ./outputs.schema.json#/definitions/FailureToPayCured
      FailureToPayNoted:
        payload:
          $ref: ./outputs.schema.json#/definitions/FailureToPayNoted
      FxContractsTerminated:
        payload:
          $ref: ./outputs.schema.json#/definitions/FxContractsTerminated
      FxMipExecuted:
        payload:
          $ref: ./outputs.schema.json#/definitions/FxMipExecuted
      FxMipRejected:
        payload:
          $ref: ./outputs.schema.json#/definitions/FxMipRejected
      HedgesProposed:
        payload:
          $ref: ./outputs.schema.json#/definitions/HedgesProposed
      HedgingParticipationChanged:
        payload:
          $ref: ./outputs.schema.json#/definitions/HedgingParticipationChanged
      HouseResourcesChanged:
        payload:
          $ref: ./outputs.schema.json#/definitions/HouseResourcesChanged
      LossAllocated:
        payload:
          $ref: ./outputs.schema.json#/definitions/LossAllocated
      LossRecorded:
        payload:
          $ref: ./outputs.schema.json#/definitions/LossRecorded
      LossShareStated:
        payload:
          $ref: ./outputs.schema.json#/definitions/LossShareStated
      PenaltyIncurred:
        payload:
          $ref: ./outputs.schema.json#/definitions/PenaltyIncurred
      ResidualExposureCharged:
        payload:
          $ref: ./outputs.schema.json#/definitions/ResidualExposureCharged
      TerminationRepeated:
        payload:
          $ref: ./outputs.schema.json#/definitions/TerminationRepeated
      UnitSold:
        payload:
          $ref: ./outputs.schema.json#/definitions/UnitSold
      UnitTransferred:
        payload:
          $ref: ./outputs.schema.json#/definitions/UnitTransferred
      UnitUnsold:
        payload:
          $ref: ./outputs.schema.json#/definitions/UnitUnsold
  fx-announcements:
    address: '{prefix}.fx-announcements'
    parameters:
      prefix:
        $ref: '#/components/parameters/prefix'
    bindings:
      kafka:
        partitions: 1
    messages:
      FirstFxMipAnnouncement:
        payload:
          $ref: ./outputs.schema.json#/definitions/FirstFxMipAnnouncement
      SecondFxMipAnnouncement:
        payload:
          $ref: ./outputs.schema.json#/definitions/SecondFxMipAnnouncement
  auction-events:
    address: '{prefix}.auction-events'
    parameters:
      prefix:
        $ref: '#/components/parameters/prefix'
    bindings:
      kafka:
        partitions: 1
    messages:
      AuctionCancelled:
        payload:
          $ref: ./outputs.schema.json#/definitions/AuctionCancelled
      AuctionResumed:
        payload:
          $ref: ./outputs.schema.json#/definitions/AuctionResumed
      AuctionSuspended:
        payload:
          $ref: ./outputs.schema.json#/definitions/AuctionSuspended
      BuyInAnnounced:
        payload:
          $ref: ./outputs.schema.json#/definitions/BuyInAnnounced
      BuyInClosed:
        payload:
          $ref: ./outputs.schema.json#/definitions/BuyInClosed
  auction-notices:
    address: '{prefix}.auction-notices'
    parameters:
      prefix:
        $ref: '#/components/parameters/prefix'
    bindings:
      kafka:
        partitions: 1
    messages:
      BidAccepted:
        payload:
          $ref: ./outputs.schema.json#/definitions/BidAccepted
      BidInvited:
        payload:
          $ref: ./outputs.schema.json#/definitions/BidInvited
      BuyInDeferred:
        payload:
          $ref: ./outputs.schema.json#/definitions/BuyInDeferred
      CommandAccepted:
        payload:
          $ref: ./outputs.schema.json#/definitions/CommandAccepted
      CommandRefused:
        payload:
          $ref: ./outputs.schema.json#/definitions/CommandRefused
      OfferAccepted:
        payload:
          $ref: ./outputs.schema.json#/definitions/OfferAccepted
      OfferRejected:
        payload:
          $ref: ./outputs.schema.json#/definitions/OfferRejected
      ParticipationChanged:
        payload:
          $ref: ./outputs.schema.json#/definitions/ParticipationChanged
      RunnerUpCallLapsed:
        payload:
          $ref: ./outputs.schema.json#/definitions/RunnerUpCallLapsed
      RunnerUpCalled:
        payload:
          $ref: ./outputs.schema.json#/definitions/RunnerUpCalled
      UnfilledChanged:
        payload:
          $ref: ./outputs.schema.json#/definitions/UnfilledChanged
  offer-dead-letters:
    address: '{prefix}.offer-dead-letters'
    parameters:
      prefix:
        $ref: '#/components/parameters/prefix'
    bindings:
      kafka:
        partitions: 1
    messages:
      DeadLetter:
        payload:
          $ref: ./outputs.schema.json#/definitions/DeadLetter
  trade-records:
    address: '{prefix}.trade-records'
    parameters:
      prefix:
        $ref: '#/components/parameters/prefix'
    bindings:
      kafka:
        partitions: 1
    messages:
      TradeRecord:
        payload:
          $ref: ./inputs.schema.json#/definitions/TradeRecord
      FpmlTrades:
        summary: Any FpML document of versions 3 to 5.13 with trades.
        contentType: application/xml
  market-data:
    address: '{prefix}.market-data'
    parameters:
      prefix:
        $ref: '#/components/parameters/prefix'
    bindings:
      kafka:
        partitions: 1
    messages:
      LoadMarketData:
        payload:
          $ref: ./inputs.schema.json#/definitions/LoadMarketData
      PublishSnapshot:
        payload:
          $ref: ./inputs.schema.json#/definitions/PublishSnapshot
  member-requests:
    address: '{prefix}.member-requests'
    parameters:
      prefix:
        $ref: '#/components/parameters/prefix'
    bindings:
      kafka:
        partitions: 1
    messages:
      CancelBackload:
        payload:
          $ref: ./inputs.schema.json#/definitions/CancelBackload
      CancelRequest:
        payload:
          $ref: ./inputs.schema.json#/definitions/CancelRequest
      CheckTrades:
        payload:
          $ref: ./inputs.schema.json#/definitions/CheckTrades
      ConsentToRequest:
        payload:
          $ref: ./inputs.schema.json#/definitions/ConsentToRequest
      ConvertTransaction:
        payload:
          $ref: ./inputs.schema.json#/definitions/ConvertTransaction
      DepositCash:
        payload:
          $ref: ./inputs.schema.json#/definitions/DepositCash
      DesignateForNetting:
        payload:
          $ref: ./inputs.schema.json#/definitions/DesignateForNetting
      ListCashFlows:
        payload:
          $ref: ./inputs.schema.json#/definitions/ListCashFlows
      NominateForCompression:
        payload:
          $ref: ./inputs.schema.json#/definitions/NominateForCompression
      PortAccount:
        payload:
          $ref: ./inputs.schema.json#/definitions/PortAccount
      PreviewNetting:
        payload:
          $ref: ./inputs.schema.json#/definitions/PreviewNetting
      ProvideUti:
        payload:
          $ref: ./inputs.schema.json#/definitions/ProvideUti
      RequestPortfolioSwitch:
        payload:
          $ref: ./inputs.schema.json#/definitions/RequestPortfolioSwitch
      SetNettingLevel:
        payload:
          $ref: ./inputs.schema.json#/definitions/SetNettingLevel
      SignHedgingAgreement:
        payload:
          $ref: ./inputs.schema.json#/definitions/SignHedgingAgreement
      SplitTransaction:
        payload:
          $ref: ./inputs.schema.json#/definitions/SplitTransaction
      TakeUpTrade:
        payload:
          $ref: ./inputs.schema.json#/definitions/TakeUpTrade
      TerminateEarly:
        payload:
          $ref: ./inputs.schema.json#/definitions/TerminateEarly
      TraceTransaction:
        payload:
          $ref: ./inputs.schema.json#/definitions/TraceTransaction
      TransferPortfolio:
        payload:
          $ref: ./inputs.schema.json#/definitions/TransferPortfolio
      TransferTransaction:
        payload:
          $ref: ./inputs.schema.json#/definitions/TransferTransaction
      WithdrawCash:
        payload:
          $ref: ./inputs.schema.json#/definitions/WithdrawCash
      WithdrawSecurities:
        payload:
          $ref: ./inputs.schema.json#/definitions/WithdrawSecurities
  operator-commands:
    address: '{prefix}.operator-commands'
    parameters:
      prefix:
        $ref: '#/components/parameters/prefix'
    bindings:
      kafka:
        partitions: 1
    messages:
      AdjustAuction:
        payload:
          $ref: ./inputs.schema.json#/definitions/AdjustAuction
      AdmitClient:
        payload:
          $ref: ./inputs.schema.json#/definitions/AdmitClient
      AdmitMember:
        payload:
          $ref: ./inputs.schema.json#/definitions/AdmitMember
      AdmitParticipant:
        payload:
          $ref: ./inputs.schema.json#/definitions/AdmitParticipant
      AdvanceClock:
        payload:
          $ref: ./inputs.schema.json#/definitions/AdvanceClock
      AllocateLoss:
        payload:
          $ref: ./inputs.schema.json#/definitions/AllocateLoss
      AllowSameEntityTrades:
        payload:
          $ref: ./inputs.schema.json#/definitions/AllowSameEntityTrades
      AmendCase:
        payload:
          $ref: ./inputs.schema.json#/definitions/AmendCase
      AnnounceIndexConversion:
        payload:
          $ref: ./inputs.schema.json#/definitions/AnnounceIndexConversion
      AskDeadlines:
        payload:
          $ref: ./inputs.schema.json#/definitions/AskDeadlines
      AssessFxMip:
        payload:
          $ref: ./inputs.schema.json#/definitions/AssessFxMip
      AuctionRest:
        payload:
          $ref: ./inputs.schema.json#/definitions/AuctionRest
      BuildAuctionUnits:
        payload:
          $ref: ./inputs.schema.json#/definitions/BuildAuctionUnits
      CallMargin:
        payload:
          $ref: ./inputs.schema.json#/definitions/CallMargin
      CancelAuction:
        payload:
          $ref: ./inputs.schema.json#/definitions/CancelAuction
      CancelAuctionTransaction:
        payload:
          $ref: ./inputs.schema.json#/definitions/CancelAuctionTransaction
      ChargeResidualExposure:
        payload:
          $ref: ./inputs.schema.json#/definitions/ChargeResidualExposure
      ConfirmDeposit:
        payload:
          $ref: ./inputs.schema.json#/definitions/ConfirmDeposit
      ConfirmFxMip:
        payload:
          $ref: ./inputs.schema.json#/definitions/ConfirmFxMip
      ConfirmSecuritiesDeposit:
        payload:
          $ref: ./inputs.schema.json#/definitions/ConfirmSecuritiesDeposit
      ConveneCommittee:
        payload:
          $ref: ./inputs.schema.json#/definitions/ConveneCommittee
      DecideLateDelivery:
        payload:
          $ref: ./inputs.schema.json#/definitions/DecideLateDelivery
      DecidePortfolioSwitch:
        payload:
          $ref: ./inputs.schema.json#/definitions/DecidePortfolioSwitch
      DecideUnpaidTransaction:
        payload:
          $ref: ./inputs.schema.json#/definitions/DecideUnpaidTransaction
      DeclareAuctionUnit:
        payload:
          $ref: ./inputs.schema.json#/definitions/DeclareAuctionUnit
      DeclareCurrencySuccession:
        payload:
          $ref: ./inputs.schema.json#/definitions/DeclareCurrencySuccession
      DeclareForceMajeure:
        payload:
          $ref: ./inputs.schema.json#/definitions/DeclareForceMajeure
      DeclareIndexCessation:
        payload:
          $ref: ./inputs.schema.json#/definitions/DeclareIndexCessation
      DeclareLoss:
        payload:
          $ref: ./inputs.schema.json#/definitions/DeclareLoss
      DeclareNdfHoliday:
        payload:
          $ref: ./inputs.schema.json#/definitions/DeclareNdfHoliday
      DeclareNonPublication:
        payload:
          $ref: ./inputs.schema.json#/definitions/DeclareNonPublication
      DetermineSettlementRate:
        payload:
          $ref: ./inputs.schema.json#/definitions/DetermineSettlementRate
      DiscontinueSettlementRate:
        payload:
          $ref: ./inputs.schema.json#/definitions/DiscontinueSettlementRate
      DismissCase:
        payload:
          $ref: ./inputs.schema.json#/definitions/DismissCase
      ElectSettlementToMarket:
        payload:
          $ref: ./inputs.schema.json#/definitions/ElectSettlementToMarket
      EndCompressionRun:
        payload:
          $ref: ./inputs.schema.json#/definitions/EndCompressionRun
      EndForceMajeure:
        payload:
          $ref: ./inputs.schema.json#/definitions/EndForceMajeure
      ExcludeClient:
        payload:
          $ref: ./inputs.schema.json#/definitions/ExcludeClient
      GiveNdfTerminationNotice:
        payload:
          $ref: ./inputs.schema.json#/definitions/GiveNdfTerminationNotice
      GiveParticipationNotice:
        payload:
          $ref: ./inputs.schema.json#/definitions/GiveParticipationNotice
      ListSecurity:
        payload:
          $ref: ./inputs.schema.json#/definitions/ListSecurity
      LoadFxPositions:
        payload:
          $ref: ./inputs.schema.json#/definitions/LoadFxPositions
      OpenAccount:
        payload:
          $ref: ./inputs.schema.json#/definitions/OpenAccount
      OpenBuyIn:
        payload:
          $ref: ./inputs.schema.json#/definitions/OpenBuyIn
      OpenCompressionRun:
        payload:
          $ref: ./inputs.schema.json#/definitions/OpenCompressionRun
      OpenDefaultAuction:
        payload:
          $ref: ./inputs.schema.json#/definitions/OpenDefaultAuction
      PriceSecurities:
        payload:
          $ref: ./inputs.schema.json#/definitions/PriceSecurities
      ProposeCompression:
        payload:
          $ref: ./inputs.schema.json#/definitions/ProposeCompression
      ProposeHedges:
        payload:
          $ref: ./inputs.schema.json#/definitions/ProposeHedges
      RebaseIndex:
        payload:
          $ref: ./inputs.schema.json#/definitions/RebaseIndex
      RecogniseTradeSource:
        payload:
          $ref: ./inputs.schema.json#/definitions/RecogniseTradeSource
      RecordAdvice:
        payload:
          $ref: ./inputs.schema.json#/definitions/RecordAdvice
      RecordExchangeRate:
        payload:
          $ref: ./inputs.schema.json#/definitions/RecordExchangeRate
      RecordRepoActivity:
        payload:
          $ref: ./inputs.schema.json#/definitions/RecordRepoActivity
      RecordSecurityPrice:
        payload:
          $ref: ./inputs.schema.json#/definitions/RecordSecurityPrice
      RegisterBidder:
        payload:
          $ref: ./inputs.schema.json#/definitions/RegisterBidder
      RegisterSettlementDetails:
        payload:
          $ref: ./inputs.schema.json#/definitions/RegisterSettlementDetails
      RejectApplicant:
        payload:
          $ref: ./inputs.schema.json#/definitions/RejectApplicant
      RejectOffer:
        payload:
          $ref: ./inputs.schema.json#/definitions/RejectOffer
      ReleaseSwitchTrades:
        payload:
          $ref: ./inputs.schema.json#/definitions/ReleaseSwitchTrades
      ReplaceNdfCurrency:
        payload:
          $ref: ./inputs.schema.json#/definitions/ReplaceNdfCurrency
      ReplenishDefaultFund:
        payload:
          $ref: ./inputs.schema.json#/definitions/ReplenishDefaultFund
      ReportFailedDelivery:
        payload:
          $ref: ./inputs.schema.json#/definitions/ReportFailedDelivery
      ReportIncome:
        payload:
          $ref: ./inputs.schema.json#/definitions/ReportIncome
      ReportSettlement:
        payload:
          $ref: ./inputs.schema.json#/definitions/ReportSettlement
      RequestFxMip:
        payload:
          $ref: ./inputs.schema.json#/definitions/RequestFxMip
      ResolveException:
        payload:
          $ref: ./inputs.schema.json#/definitions/ResolveException
      ResumeAuction:
        payload:
          $ref: ./inputs.schema.json#/definitions/ResumeAuction
      RetryPayment:
        payload:
          $ref: ./inputs.schema.json#/definitions/RetryPayment
      RevokeSuspension:
        payload:
          $ref: ./inputs.schema.json#/definitions/RevokeSuspension
      SelectHedgingParticipant:
        payload:
          $ref: ./inputs.schema.json#/definitions/SelectHedgingParticipant
      SetContribution:
        payload:
          $ref: ./inputs.schema.json#/definitions/SetContribution
      SetHouseResources:
        payload:
          $ref: ./inputs.schema.json#/definitions/SetHouseResources
      SetOffClaim:
        payload:
          $ref: ./inputs.schema.json#/definitions/SetOffClaim
      SizeDefaultFund:
        payload:
          $ref: ./inputs.schema.json#/definitions/SizeDefaultFund
      SuspendAuction:
        payload:
          $ref: ./inputs.schema.json#/definitions/SuspendAuction
      SuspendNdfPair:
        payload:
          $ref: ./inputs.schema.json#/definitions/SuspendNdfPair
      SuspendParticipant:
        payload:
          $ref: ./inputs.schema.json#/definitions/SuspendParticipant
      SwitchDiscounting:
        payload:
          $ref: ./inputs.schema.json#/definitions/SwitchDiscounting
      TerminateParticipant:
        payload:
          $ref: ./inputs.schema.json#/definitions/TerminateParticipant
      TerminateTrade:
        payload:
          $ref: ./inputs.schema.json#/definitions/TerminateTrade
      TradeIndependently:
        payload:
          $ref: ./inputs.schema.json#/definitions/TradeIndependently
  termination-events:
    address: '{prefix}.termination-events'
    parameters:
      prefix:
        $ref: '#/components/parameters/prefix'
    bindings:
      kafka:
        partitions: 1
    messages:
      TerminationEvent:
        payload:
          $ref: ./inputs.schema.json#/definitions/TerminationEvent
  settlement-status:
    address: '{prefix}.settlement-status'
    parameters:
      prefix:
        $ref: '#/components/parameters/prefix'
    bindings:
      kafka:
        partitions: 1
    messages:
      Iso20022Status:
        summary: sese.024, sese.025, sese.027, pacs.002 or camt.054.
        contentType: application/xml
  adapter-commands:
    address: '{prefix}.adapter-commands'
    parameters:
      prefix:
        $ref: '#/components/parameters/prefix'
    bindings:
      kafka:
        partitions: 1
    messages:
      SimulateSettlement:
        payload:
          $ref: ./inputs.schema.json#/definitions/SimulateSettlement
  offers:
    address: '{prefix}.offers'
    parameters:
      prefix:
        $ref: '#/components/parameters/prefix'
    bindings:
      kafka:
        partitions: 1
    messages:
      AmendOffer:
        payload:
          $ref: ./inputs.schema.json#/definitions/AmendOffer
      AnswerRunnerUpCall:
        payload:
          $ref: ./inputs.schema.json#/definitions/AnswerRunnerUpCall
      CancelOffer:
        payload:
          $ref: ./inputs.schema.json#/definitions/CancelOffer
      SubmitOffer:
        payload:
          $ref: ./inputs.schema.json#/definitions/SubmitOffer
  cut-off-ticks:
    address: '{prefix}.cut-off-ticks'
    parameters:
      prefix:
        $ref: '#/components/parameters/prefix'
    bindings:
      kafka:
        partitions: 1
    messages:
      Tick:
        payload:
          $ref: ./inputs.schema.json#/definitions/Tick
operations:
  clock-receives-operator-commands:
    action: receive
    channel:
      $ref: '#/channels/operator-commands'
    messages:
    - $ref: '#/channels/operator-commands/messages/AdvanceClock'
    - $ref: '#/channels/operator-commands/messages/AskDeadlines'
    reply:
      channel:
        $ref: '#/channels/command-results'
      messages:
      - $ref: '#/channels/command-results/messages/CommandAccepted'
      - $ref: '#/channels/command-results/messages/CommandRefused'
  novation-intake-receives-cut-off-ticks:
    action: receive
    channel:
      $ref: '#/channels/cut-off-ticks'
    messages:
    - $ref: '#/channels/cut-off-ticks/messages/Tick'
  novation-intake-receives-trade-records:
    action: receive
    channel:
      $ref: '#/channels/trade-records'
  novation-book-receives-cut-off-ticks:
    action: receive
    channel:
      $ref: '#/channels/cut-off-ticks'
    messages:
    - $ref: '#/channels/cut-off-ticks/messages/Tick'
  novation-book-receives-operator-commands:
    action: receive
    channel:
      $ref: '#/channels/operator-commands'
    messages:
    - $ref: '#/channels/operator-commands/messages/AdmitClient'
    - $ref: '#/channels/operator-commands/messages/AdmitMember'
    - $ref: '#/channels/operator-commands/messages/AllowSameEntityTrades'
    - $ref: '#/channels/operator-commands/messages/ConfirmDeposit'
    - $ref: '#/channels/operator-commands/messages/ConfirmSecuritiesDeposit'
    - $ref: '#/channels/operator-commands/messages/DecidePortfolioSwitch'
    - $ref: '#/channels/operator-commands/messages/ElectSettlementToMarket'
    - $ref: '#/channels/operator-commands/messages/EndCompressionRun'
    - $ref: '#/channels/operator-commands/messages/ExcludeClient'
    - $ref: '#/channels/operator-commands/messages/ListSecurity'
    - $ref: '#/channels/operator-commands/messages/OpenAccount'
    - $ref: '#/channels/operator-commands/messages/OpenCompressionRun'
    - $ref: '#/channels/operator-commands/messages/PriceSecurities'
    - $ref: '#/channels/operator-commands/messages/ProposeCompression'
    - $ref: '#/channels/operator-commands/messages/RecogniseTradeSource'
    - $ref: '#/channels/operator-commands/messages/ReleaseSwitchTrades'
    - $ref: '#/channels/operator-commands/messages/TerminateTrade'
    reply:
      channel:
        $ref: '#/channels/command-results'
      messages:
      - $ref: '#/channels/command-results/messages/CommandAccepted'
      - $ref: '#/channels/command-results/messages/CommandRefused'
  novation-book-receives-termination-events:
    action: receive
    channel:
      $ref: '#/channels/termination-events'
    messages:
    - $ref: '#/channels/termination-events/messages/TerminationEvent'
    reply:
      channel:
        $ref: '#/channels/command-results'
      messages:
      - $ref: '#/channels/command-results/messages/CommandAccepted'
      - $ref: '#/channels/command-results/messages/CommandRefused'
  novation-book-receives-member-requests:
    action: receive
    channel:
      $ref: '#/channels/member-requests'
    messages:
    - $ref: '#/channels/member-requests/messages/CancelBackload'
    - $ref: '#/channels/member-requests/messages/CancelRequest'
    - $ref: '#/channels/member-requests/messages/CheckTrades'
    - $ref: '#/channels/member-requests/messages/ConsentToRequest'
    - $ref: '#/channels/member-requests/messages/ConvertTransaction'
    - $ref: '#/channels/member-requests/messages/DepositCash'
    - $ref: '#/channels/member-requests/messages/DesignateForNetting'
    - $ref: '#/channels/member-requests/messages/ListCashFlows'
    - $ref: '#/channels/member-requests/messages/NominateForCompression'
    - $ref: '#/channels/member-requests/messages/PreviewNetting'
    - $ref: '#/channels/member-requests/messages/ProvideUti'
    - $ref: '#/channels/member-requests/messages/RequestPortfolioSwitch'
    - $ref: '#/channels/member-requests/messages/SetNettingLevel'
    - $ref: '#/channels/member-requests/messages/SplitTransaction'
    - $ref: '#/channels/member-requests/messages/TakeUpTrade'
    - $ref: '#/channels/member-requests/messages/TerminateEarly'
    - $ref: '#/channels/member-requests/messages/TraceTransaction'
    - $ref: '#/channels/member-requests/messages/TransferPortfolio'
    - $ref: '#/channels/member-requests/messages/TransferTransaction'
    - $ref: '#/channels/member-requests/messages/WithdrawCash'
    - $ref: '#/channels/member-requests/messages/WithdrawSecurities'
    reply:
      channel:
        $ref: '#/channels/command-results'
      messages:
      - $ref: '#/channels/command-results/messages/CommandAccepted'
      - $ref: '#/channels/command-results/messages/CommandRefused'
  margin-call-market-receives-cut-off-ticks:
    action: receive
    channel:
      $ref: '#/channels/cut-off-ticks'
    messages:
    - $ref: '#/channels/cut-off-ticks/messages/Tick'
  margin-call-market-receives-market-data:
    action: receive
    channel:
      $ref: '#/channels/market-data'
    messages:
    - $ref: '#/channels/market-data/messages/LoadMarketData'
    - $ref: '#/channels/market-data/messages/PublishSnapshot'
    reply:
      channel:
        $ref: '#/channels/command-results'
      messages:
      - $ref: '#/channels/command-results/messages/CommandAccepted'
      - $ref: '#/channels/command-results/messages/CommandRefused'
  margin-call-market-receives-operator-commands:
    action: receive
    channel:
      $ref: '#/channels/operator-commands'
    messages:
    - $ref: '#/channels/operator-commands/messages/AnnounceIndexConversion'
    - $ref: '#/channels/operator-commands/messages/DeclareCurrencySuccession'
    - $ref: '#/channels/operator-commands/messages/DeclareIndexCessation'
    - $ref: '#/channels/operator-commands/messages/DeclareNdfHoliday'
    - $ref: '#/channels/operator-commands/messages/DeclareNonPublication'
    - $ref: '#/channels/operator-commands/messages/DetermineSettlementRate'
    - $ref: '#/channels/operator-commands/messages/DiscontinueSettlementRate'
    - $ref: '#/channels/operator-commands/messages/GiveNdfTerminationNotice'
    - $ref: '#/channels/operator-commands/messages/RebaseIndex'
    - $ref: '#/channels/operator-commands/messages/ReplaceNdfCurrency'
    - $ref: '#/channels/operator-commands/messages/SuspendNdfPair'
    - $ref: '#/channels/operator-commands/messages/SwitchDiscounting'
    reply:
      channel:
        $ref: '#/channels/command-results'
      messages:
      - $ref: '#/channels/command-results/messages/CommandAccepted'
      - $ref: '#/channels/command-results/messages/CommandRefused'
  margin-call-accounts-receives-cut-off-ticks:
    action: receive
    channel:
      $ref: '#/channels/cut-off-ticks'
    messages:
    - $ref: '#/channels/cut-off-ticks/messages/Tick'
  margin-call-accounts-receives-operator-commands:
    action: receive
    channel:
      $ref: '#/channels/operator-commands'
    messages:
    - $ref: '#/channels/operator-commands/messages/CallMargin'
    reply:
      channel:
        $ref: '#/channels/command-results'
      messages:
      - $ref: '#/channels/command-results/messages/CommandAccepted'
      - $ref: '#/channels/command-results/messages/CommandRefused'
  auction-engine-receives-cut-off-ticks:
    action: receive
    channel:
      $ref: '#/channels/cut-off-ticks'
    messages:
    - $ref: '#/channels/cut-off-ticks/messages/Tick'
  auction-engine-receives-operator-commands:
    action: receive
    channel:
      $ref: '#/channels/operator-commands'
    messages:
    - $ref: '#/channels/operator-commands/messages/AdjustAuction'
    - $ref: '#/channels/operator-commands/messages/AdmitParticipant'
    - $ref: '#/channels/operator-commands/messages/AuctionRest'
    - $ref: '#/channels/operator-commands/messages/CancelAuction'
    - $ref: '#/channels/operator-commands/messages/CancelAuctionTransaction'
    - $ref: '#/channels/operator-commands/messages/DeclareForceMajeure'
    - $ref: '#/channels/operator-commands/messages/EndForceMajeure'
    - $ref: '#/channels/operator-commands/messages/GiveParticipationNotice'
    - $ref: '#/channels/operator-commands/messages/OpenBuyIn'
    - $ref: '#/channels/operator-commands/messages/RejectApplicant'
    - $ref: '#/channels/operator-commands/messages/RejectOffer'
    - $ref: '#/channels/operator-commands/messages/ResumeAuction'
    - $ref: '#/channels/operator-commands/messages/RevokeSuspension'
    - $ref: '#/channels/operator-commands/messages/SuspendAuction'
    - $ref: '#/channels/operator-commands/messages/SuspendParticipant'
    - $ref: '#/channels/operator-commands/messages/TerminateParticipant'
    reply:
      channel:
        $ref: '#/channels/command-results'
      messages:
      - $ref: '#/channels/command-results/messages/CommandAccepted'
      - $ref: '#/channels/command-results/messages/CommandRefused'
  auction-engine-receives-termination-events:
    action: receive
    channel:
      $ref: '#/channels/termination-events'
    messages:
    - $ref: '#/channels/termination-events/messages/TerminationEvent'
    reply:
      channel:
        $ref: '#/channels/command-results'
      messages:
      - $ref: '#/channels/command-results/messages/CommandAccepted'
      - $ref: '#/channels/command-results/messages/CommandRefused'
  auction-engine-receives-offers:
    action: receive
    channel:
      $ref: '#/channels/offers'
    messages:
    - $ref: '#/channels/offers/messages/AmendOffer'
    - $ref: '#/channels/offers/messages/AnswerRunnerUpCall'
    - $ref: '#/channels/offers/messages/CancelOffer'
    - $ref: '#/channels/offers/messages/SubmitOffer'
    reply:
      channel:
        $ref: '#/channels/auction-notices'
      messages:
      - $ref: '#/channels/auction-notices/messages/CommandAccepted'
      - $ref: '#/channels/auction-notices/messages/CommandRefused'
  settlement-monitor-receives-cut-off-ticks:
    action: receive
    channel:
      $ref: '#/channels/cut-off-ticks'
    messages:
    - $ref: '#/channels/cut-off-ticks/messages/Tick'
  settlement-monitor-receives-operator-commands:
    action: receive
    channel:
      $ref: '#/channels/operator-commands'
    messages:
    - $ref: '#/channels/operator-commands/messages/DecideLateDelivery'
    - $ref: '#/channels/operator-commands/messages/DecideUnpaidTransaction'
    - $ref: '#/channels/operator-commands/messages/RecordExchangeRate'
    - $ref: '#/channels/operator-commands/messages/RecordSecurityPrice'
    - $ref: '#/channels/operator-commands/messages/RegisterSettlementDetails'
    - $ref: '#/channels/operator-commands/messages/ReportFailedDelivery'
    - $ref: '#/channels/operator-commands/messages/ReportIncome'
    - $ref: '#/channels/operator-commands/messages/ReportSettlement'
    - $ref: '#/channels/operator-commands/messages/ResolveException'
    - $ref: '#/channels/operator-commands/messages/RetryPayment'
    - $ref: '#/channels/operator-commands/messages/SetOffClaim'
    reply:
      channel:
        $ref: '#/channels/command-results'
      messages:
      - $ref: '#/channels/command-results/messages/CommandAccepted'
      - $ref: '#/channels/command-results/messages/CommandRefused'
  settlement-monitor-receives-settlement-status:
    action: receive
    channel:
      $ref: '#/channels/settlement-status'
  default-management-receives-cut-off-ticks:
    action: receive
    channel:
      $ref: '#/channels/cut-off-ticks'
    messages:
    - $ref: '#/channels/cut-off-ticks/messages/Tick'
  default-management-receives-operator-commands:
    action: receive
    channel:
      $ref: '#/channels/operator-commands'
    messages:
    - $ref: '#/channels/operator-commands/messages/AllocateLoss'
    - $ref: '#/channels/operator-commands/messages/AmendCase'
    - $ref: '#/channels/operator-commands/messages/AssessFxMip'
    - $ref: '#/channels/operator-commands/messages/BuildAuctionUnits'
    - $ref: '#/channels/operator-commands/messages/ChargeResidualExposure'
    - $ref: '#/channels/operator-commands/messages/ConfirmFxMip'
    - $ref: '#/channels/operator-commands/messages/ConveneCommittee'
    - $ref: '#/channels/operator-commands/messages/DeclareAuctionUnit'
    - $ref: '#/channels/operator-commands/messages/DeclareLoss'
    - $ref: '#/channels/operator-commands/messages/DismissCase'
    - $ref: '#/channels/operator-commands/messages/LoadFxPositions'
    - $ref: '#/channels/operator-commands/messages/OpenDefaultAuction'
    - $ref: '#/channels/operator-commands/messages/ProposeHedges'
    - $ref: '#/channels/operator-commands/messages/RecordAdvice'
    - $ref: '#/channels/operator-commands/messages/RecordRepoActivity'
    - $ref: '#/channels/operator-commands/messages/RegisterBidder'
    - $ref: '#/channels/operator-commands/messages/ReplenishDefaultFund'
    - $ref: '#/channels/operator-commands/messages/RequestFxMip'
    - $ref: '#/channels/operator-commands/messages/SelectHedgingParticipant'
    - $ref: '#/channels/operator-commands/messages/SetContribution'
    - $ref: '#/channels/operator-commands/messages/SetHouseResources'
    - $ref: '#/channels/operator-commands/messages/SizeDefaultFund'
    - $ref: '#/channels/operator-commands/messages/TradeIndependently'
    reply:
      channel:
        $ref: '#/channels/command-results'
      messages:
      - $ref: '#/channels/command-results/messages/CommandAccepted'
      - $ref: '#/channels/command-results/messages/CommandRefused'
  default-management-receives-member-requests:
    action: receive
    channel:
      $ref: '#/channels/member-requests'
    messages:
    - $ref: '#/channels/member-requests/messages/PortAccount'
    - $ref: '#/channels/member-requests/messages/SignHedgingAgreement'
    reply:
      channel:
        $ref: '#/channels/command-results'
      messages:
      - $ref: '#/channels/command-results/messages/CommandAccepted'
      - $ref: '#/channels/command-results/messages/CommandRefused'
  simulated-adapter-receives-cut-off-ticks:
    action: receive
    channel:
      $ref: '#/channels/cut-off-ticks'
    messages:
    - $ref: '#/channels/cut-off-ticks/messages/Tick'
  simulated-adapter-receives-adapter-commands:
    action: receive
    channel:
      $ref: '#/channels/adapter-commands'
    messages:
    - $ref: '#/channels/adapter-commands/messages/SimulateSettlement'
    reply:
      channel:
        $ref: '#/channels/command-results'
      messages:
      - $ref: '#/channels/command-results/messages/CommandAccepted'
      - $ref: '#/channels/command-results/messages/CommandRefused'
  send-novation-reports:
    action: send
    channel:
      $ref: '#/channels/novation-reports'
  send-margin-reports:
    action: send
    channel:
      $ref: '#/channels/margin-reports'
  send-novation-fpml:
    action: send
    channel:
      $ref: '#/channels/novation-fpml'
  send-book-reports:
    action: send
    channel:
      $ref: '#/channels/book-reports'
  send-settlement-instructions:
    action: send
    channel:
      $ref: '#/channels/settlement-instructions'
  send-settlement-reports:
    action: send
    channel:
      $ref: '#/channels/settlement-reports'
  send-command-results:
    action: send
    channel:
      $ref: '#/channels/command-results'
  send-dead-letters:
    action: send
    channel:
      $ref: '#/channels/dead-letters'
  send-default-events:
    action: send
    channel:
      $ref: '#/channels/default-events'
  send-fx-announcements:
    action: send
    channel:
      $ref: '#/channels/fx-announcements'
  send-auction-events:
    action: send
    channel:
      $ref: '#/channels/auction-events'
  send-auction-notices:
    action: send
    channel:
      $ref: '#/channels/auction-notices'
  send-offer-dead-letters:
    action: send
    channel:
      $ref: '#/channels/offer-dead-letters'
components:
  parameters:
    prefix:
      default: novare
      description: NOVARE_PREFIX
