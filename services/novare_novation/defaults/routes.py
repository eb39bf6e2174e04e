"""The handlers of default management's orders, for the book's worker."""

from novare.messages import default_orders as orders
from novare.messages.members import AdmitMember
from novare.messages.termination import TerminationEvent
from novare.runtime.worker import on
from novare_novation.defaults import close_out, membership, portfolios, stress, transfers

MEMBERSHIP = [
    on(AdmitMember, membership.admit),
    on(TerminationEvent, membership.terminate),
    on(membership.LapseRequests, membership.lapse),
]
HANDLERS = [
    on(orders.StressOrdered, stress.stress),
    on(orders.PortingOrdered, transfers.port),
    on(transfers.PortingEnded, transfers.note_ported),
    on(orders.UnitsOrdered, portfolios.start),
    on(orders.HedgesOrdered, portfolios.start),
    on(portfolios.AddUpPortfolio, portfolios.take_step),
    on(orders.DeliveryOrdered, transfers.deliver),
    on(transfers.PartDelivered, transfers.note_part),
    on(orders.CloseOutOrdered, close_out.start),
    on(orders.AccountSettledUp, close_out.note_settled_up),
    on(orders.PaymentsClosedOut, close_out.realise),
]
