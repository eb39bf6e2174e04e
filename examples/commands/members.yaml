# For `novare send`: the two parties of the trades in ../trades, each with cash.
- {type: AdmitMember, member: BANKA, licence: {currencies: [EUR]}}
- {type: AdmitMember, member: BANKB, licence: {currencies: [EUR]}}
- {type: ConfirmDeposit, account: BANKA, currency: EUR, amount: 50000000}
- {type: ConfirmDeposit, account: BANKB, currency: EUR, amount: 50000000}
