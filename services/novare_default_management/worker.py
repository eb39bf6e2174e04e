"""Default management's handlers, wired to their messages."""

from novare.messages import default_auctions as auction
from novare.messages import default_fund, defaults
from novare.messages import default_orders as internal
from novare.messages import fx_integrity as fx
from novare.messages.payments import PaymentFailed, PaymentSettled
from novare.messages.topics import DEFAULT_EVENTS, DEFAULT_ORDERS, FX_ANNOUNCEMENTS, PAYMENTS
from novare.runtime.worker import Worker, on
from novare_default_management import (
    allocation,
    auctions,
    bidders,
    cases,
    fund,
    fx_integrity,
    units,
)
from novare_default_management.records import on_case

DEFAULT_MANAGEMENT = Worker(
    "default-management",
    [
        # What other workers report comes before a command of the same millisecond.
        on(internal.MemberRegistered, bidders.register),
        on(internal.MemberTerminated, cases.terminate),
        on(internal.PortingDone, cases.note_ported),
        on(internal.UnitsBuilt, units.take_units),
        on(internal.HedgesValued, units.take_units),
        on(internal.UnitDelivered, units.note_delivered),
        on(internal.OrderFailed, units.note_failed),
        on(internal.BiddingEnded, auctions.take_bids),
        on(internal.BookStressed, fund.take_stresses),
        on(internal.EstateRealised, allocation.run_waterfall),
        on(PaymentFailed, cases.note_failure),
        on(PaymentSettled, fund.note_settled),
        on(defaults.DismissCase, cases.dismiss),
        on_case(defaults.AmendCase, cases.amend),
        on_case(defaults.PortAccount, cases.port),
        on_case(defaults.ConveneCommittee, cases.convene),
        on_case(defaults.RecordAdvice, cases.record_advice),
        on_case(defaults.DeclareLoss, cases.declare_loss),
        on_case(defaults.AllocateLoss, allocation.close_out),
        on(auction.RegisterBidder, bidders.register_bidder),
        on(auction.RecordRepoActivity, bidders.record_activity),
        on(auction.SelectHedgingParticipant, bidders.select),
        on(auction.SignHedgingAgreement, bidders.sign),
        on(bidders.SigningTimeEnded, bidders.signing_time_ended),
        on_case(auction.ProposeHedges, units.propose),
        on_case(auction.BuildAuctionUnits, units.build),
        on_case(auction.DeclareAuctionUnit, units.declare),
        on_case(auction.TradeIndependently, units.trade),
        on_case(auction.OpenDefaultAuction, auctions.open_auction),
        on_case(auction.ChargeResidualExposure, auctions.charge_residual),
        on(default_fund.SetHouseResources, fund.set_resources),
        on(default_fund.SizeDefaultFund, fund.size),
        on(default_fund.SetContribution, fund.set_contribution),
        on(default_fund.ReplenishDefaultFund, fund.replenish),
        on(fx.LoadFxPositions, fx_integrity.load),
        on(fx.RequestFxMip, fx_integrity.request),
        on(fx.AssessFxMip, fx_integrity.assess),
        on(fx.ConfirmFxMip, fx_integrity.confirm),
        on(fx_integrity.FxMipDue, fx_integrity.fall_due),
    ],
    writes=[DEFAULT_EVENTS, FX_ANNOUNCEMENTS, PAYMENTS, DEFAULT_ORDERS],
)
