"""Who may read and write what, written out from the design and not from the code.

A change here widens or narrows what a stolen credential can do: say so in docs/security.md.
"""

INPUTS = """trade-records market-data member-requests operator-commands termination-events
    settlement-status adapter-commands cut-off-ticks"""
OUTPUTS = """novation-reports novation-fpml book-reports margin-reports settlement-instructions
    settlement-reports command-results dead-letters default-events fx-announcements
    auction-events"""
INTERNAL = """checked-trades snapshots book-events account-events book-steps payments
    payment-outcomes auction-transactions instructions-sent delivery-outcomes membership
    default-orders default-outcomes"""
SEALED = "offers auction-notices offer-dead-letters"

# What each reads, and what it writes. A service also has the changelogs and leases of its roles.
_TOPICS = {
    "clock": ("operator-commands", "cut-off-ticks command-results"),
    "novation": (
        """cut-off-ticks trade-records operator-commands member-requests termination-events
        checked-trades snapshots account-events payments payment-outcomes default-orders
        book-steps""",
        """novation-reports novation-fpml book-reports default-events command-results dead-letters
        checked-trades book-events book-steps payments membership default-outcomes""",
    ),
    "margin-call": (
        "cut-off-ticks market-data operator-commands book-events snapshots payment-outcomes",
        """margin-reports command-results dead-letters snapshots account-events payments
        default-orders""",
    ),
    "auction-engine": (
        """cut-off-ticks offers operator-commands termination-events membership default-orders
        delivery-outcomes""",
        """auction-events auction-notices offer-dead-letters command-results dead-letters
        auction-transactions default-outcomes""",
    ),
    "settlement-monitor": (
        """cut-off-ticks settlement-status operator-commands membership payments
        auction-transactions instructions-sent""",
        """settlement-instructions settlement-reports command-results dead-letters instructions-sent
        payment-outcomes delivery-outcomes default-orders""",
    ),
    "default-management": (
        """cut-off-ticks operator-commands member-requests membership default-outcomes
        payment-outcomes""",
        "default-events fx-announcements command-results dead-letters payments default-orders",
    ),
    "simulated-adapter": (
        "cut-off-ticks adapter-commands settlement-instructions",
        "settlement-status command-results dead-letters",
    ),
    "trade-source": ("novation-reports novation-fpml", "trade-records"),
    "csd-adapter": ("settlement-instructions", "settlement-status"),
    "market-feed": ("command-results", "market-data"),
    "participant": ("auction-events fx-announcements", ""),
    "operator": (
        f"{INPUTS} {OUTPUTS} {INTERNAL}",
        "operator-commands member-requests termination-events adapter-commands",
    ),
    "gateway": (
        """novation-reports book-reports margin-reports settlement-reports command-results
        auction-events auction-notices default-events fx-announcements dead-letters trade-records
        operator-commands termination-events member-requests offers book-events cut-off-ticks
        gateway-access""",
        """trade-records member-requests operator-commands termination-events offers market-data
        settlement-status gateway-access""",
    ),
    "auditor": (f"{INPUTS} {OUTPUTS} {INTERNAL} {SEALED}", ""),
}
# Each service's shards. One's name is a transactional id, a group, and a tag of keys in Redis.
SHARDS = {
    "clock": ["clock.0"],
    "novation": ["novation-intake.0", "novation-book.0"],
    "margin-call": ["margin-call-market.0", "margin-call-accounts.0", "margin-call-accounts.1"],
    "auction-engine": ["auction-engine.0"],
    "settlement-monitor": ["settlement-monitor.0"],
    "default-management": ["default-management.0"],
    "simulated-adapter": ["simulated-adapter.0"],
}
ALL_SHARDS = [shard for shards in SHARDS.values() for shard in shards]
PRINCIPALS = list(_TOPICS)
SEE_LAG = ("operator", "auditor", "gateway")


def roles(principal):
    return {shard.partition(".")[0] for shard in SHARDS.get(principal, [])}


def reads(principal):
    own = {f"{role}-{kind}" for role in roles(principal) for kind in ("changelog", "leases")}
    if principal == "auditor":
        own = {f"{role}-changelog" for service in SHARDS for role in roles(service)}
    return {*_TOPICS[principal][0].split(), *own}


def writes(principal):
    return {*_TOPICS[principal][1].split(), *(f"{role}-changelog" for role in roles(principal))}
