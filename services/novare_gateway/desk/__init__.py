"""Every query and action, for the API and the pages alike. Each checks its caller's access itself.

reports    events(desk, MarginCalled), event lists by type, subject, account and day
accounts   accounts and their cover against requirement, calls, positions, cash flows, lineage
auctions   invitations, own offers
commands   send_command, outcome_of, the journal of who gave what
trades     check_record, what_if, submit_record
approvals  terminations that wait for a second operator, trades that wait for affirmation
operations status, timetable, workers, settlement exceptions, dead letters, default cases
users      users, access codes and API tokens
stream     live events
"""
