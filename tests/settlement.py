"""The settlement monitor on the embedded runtime, and status messages as outsiders write them."""

from collections import Counter
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from itertools import count

from lxml import etree

from novare.messages.buy_ins import AuctionTransaction, Security, TransactionConcluded
from novare.messages.clock import Tick
from novare.messages.codec import decode
from novare.messages.payments import Payment, PaymentOrdered
from novare.messages.settlement import ReportSettlement
from novare.messages.simulation import SimulateSettlement
from novare.messages.topics import SETTLEMENT_INSTRUCTIONS, SETTLEMENT_STATUS
from novare.runtime.embedded import Embedded
from novare.runtime.records import Layout
from novare_settlement_monitor.worker import SETTLEMENT_MONITOR
from novare_simulated_adapter.worker import SIMULATED_ADAPTER

# A Friday, 10:00 in Frankfurt. Summer time begins on the Sunday.
START = datetime(2026, 3, 27, 9, tzinfo=UTC)
DEADLINE = START + timedelta(hours=5)
ISIN = "DE0005140008"
INSTANT = timedelta(milliseconds=1)


def order(reference="P1", amount="1000.00", **terms):
    usual = {
        "member": "BANKA",
        "account": "BANKA-own",
        "payer": "member",
        "currency": "EUR",
        "purpose": "margin-call",
        "clause": "VIII 1.6",
        "value_date": date(2026, 3, 27),
        "deadline": DEADLINE,
    }
    return PaymentOrdered(payment=Payment(reference=reference, amount=amount, **usual | terms))


def sale(reference="T1", quantity=1500, price="101", security=None, **terms):
    """D's share of the worked example, unless told otherwise."""
    sold = Security(**{"isin": ISIN, "currency": "EUR"} | (security or {}))
    legacy = terms.get("edition") == "legacy"
    usual = {
        "auction": "A1",
        "edition": "2024",
        "participant": "D",
        "settlement_account": "7001",
        "consideration": round(sold.value(Decimal(quantity), Decimal(price)), 2),
        "tranches": (quantity,),
        "auction_day": date(2026, 3, 27),
        "cut_off": None if legacy else DEADLINE,
    }
    transaction = AuctionTransaction(
        reference=reference, quantity=quantity, price=price, security=sold, **usual | terms
    )
    return TransactionConcluded(transaction=transaction)


def field(document, path):
    return etree.fromstring(document).findtext(".//{*}" + path.replace("/", "/{*}"))


def status(content):
    return Layout().output(SETTLEMENT_STATUS, content.encode())


def pacs002(reference="P1", code="ACSC", more=""):
    return status(
        "<Document><FIToFIPmtStsRpt><TxInfAndSts>"
        f"<OrgnlInstrId>{reference}</OrgnlInstrId><TxSts>{code}</TxSts>{more}"
        "</TxInfAndSts></FIToFIPmtStsRpt></Document>"
    )


def camt054(reference="P1", amount="1000.00", currency="EUR", side="CRDT", code="BOOK", more=""):
    return status(
        f'<Document><BkToCstmrDbtCdtNtfctn><Ntfctn><Ntry><Amt Ccy="{currency}">{amount}</Amt>'
        f"<CdtDbtInd>{side}</CdtDbtInd><Sts><Cd>{code}</Cd></Sts>{more}"
        f"<NtryDtls><TxDtls><Refs><EndToEndId>{reference}</EndToEndId></Refs></TxDtls></NtryDtls>"
        "</Ntry></Ntfctn></BkToCstmrDbtCdtNtfctn></Document>"
    )


def sese024(reference="T1.1", path="SttlmSts/Pdg", reason="CLAC"):
    outer, inner = path.split("/")
    return status(
        f"<SctiesSttlmTxStsAdvc><TxId><AcctOwnrTxId>{reference}</AcctOwnrTxId></TxId><{outer}>"
        f"<{inner}><Rsn><Cd><Cd>{reason}</Cd></Cd></Rsn></{inner}></{outer}></SctiesSttlmTxStsAdvc>"
    )


def sese025(
    reference="T1.1",
    quantity=1500,
    amount=None,
    before=None,
    currency="EUR",
    isin=ISIN,
    movement="RECE",
    header="",
):
    amount = quantity * 101 if amount is None else amount
    earlier = "" if before is None else f"<PrevslySttldQty><Unit>{before}</Unit></PrevslySttldQty>"
    return status(
        f"<Envelope><AppHdr>{header}</AppHdr><Document><SctiesSttlmTxConf><TxIdDtls>"
        f"<AcctOwnrTxId>{reference}</AcctOwnrTxId><SctiesMvmntTp>{movement}</SctiesMvmntTp>"
        f"</TxIdDtls><FinInstrmId><ISIN>{isin}</ISIN></FinInstrmId><QtyAndAcctDtls>"
        f"<SttldQty><Qty><Unit>{quantity}</Unit></Qty></SttldQty>{earlier}</QtyAndAcctDtls>"
        f'<SttldAmt><Amt Ccy="{currency}">{amount}</Amt></SttldAmt>'
        "</SctiesSttlmTxConf></Document></Envelope>"
    )


class Desk:
    """Keeps every JSON message that was logged, on internal topics too."""

    def __init__(self, rulebook, adapter=False, others=()):
        workers = [SETTLEMENT_MONITOR, SIMULATED_ADAPTER] if adapter else [SETTLEMENT_MONITOR]
        self.runtime = Embedded([*workers, *others], rulebook)
        self.messages = []
        self._ids = count()
        self.at(START)

    def send(self, *inputs):
        start = len(self.runtime.log) + len(inputs)
        self.runtime.send(*inputs)
        new = [decode(r.content) for r in self.runtime.log[start:] if r.content.startswith(b"{")]
        self.messages += new
        return new

    def at(self, time):
        self.now = time
        return self.send(Tick(time=time, simulated=True))

    def ask(self, kind, **fields):
        """The command's result."""
        caused = self.send(kind(id=f"c{next(self._ids)}", **fields))
        return next(each for each in caused if each.type.startswith("Command"))

    def tell(self, **fields):
        assert self.ask(SimulateSettlement, **fields).type == "CommandAccepted"

    def all(self, kind):
        return [message for message in self.messages if message.type == kind]

    def seen(self, kind, *names):
        return [tuple(getattr(message, name) for name in names) for message in self.all(kind)]

    def documents(self, topic=SETTLEMENT_INSTRUCTIONS):
        return [record.content for record in self.runtime.log if record.topic is topic]

    def report(self):
        caused = self.send(ReportSettlement(id=f"c{next(self._ids)}"))
        return [each for each in caused if each.type == "SettlementReported"]

    def balances(self):
        """By asset, kind of account and party."""
        totals = Counter()
        for page in self.report():
            for row in page.balances:
                totals[row.asset, row.account.kind, row.account.party] += Decimal(row.amount)
        return {key: amount for key, amount in totals.items() if amount}
