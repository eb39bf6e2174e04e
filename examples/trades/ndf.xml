<?xml version='1.0' encoding='utf-8'?>
<dataDocument xmlns="http://www.fpml.org/FpML-5/confirmation" fpmlVersion="5-13">
  <!-- BANKA buys rupees for USD 10 million at 88.5, settled in dollars. -->
  <trade>
    <tradeHeader>
      <partyTradeIdentifier>
        <partyReference href="partyA"/>
        <tradeId tradeIdScheme="urn:example:trade-id">NDF-1</tradeId>
      </partyTradeIdentifier>
      <tradeDate>2026-03-16</tradeDate>
    </tradeHeader>
    <fxSingleLeg>
      <exchangedCurrency1>
        <payerPartyReference href="partyA"/>
        <receiverPartyReference href="partyB"/>
        <paymentAmount>
          <currency>USD</currency>
          <amount>10000000</amount>
        </paymentAmount>
      </exchangedCurrency1>
      <exchangedCurrency2>
        <payerPartyReference href="partyB"/>
        <receiverPartyReference href="partyA"/>
        <paymentAmount>
          <currency>INR</currency>
          <amount>885000000</amount>
        </paymentAmount>
      </exchangedCurrency2>
      <valueDate>2027-12-16</valueDate>
      <exchangeRate>
        <quotedCurrencyPair>
          <currency1>USD</currency1>
          <currency2>INR</currency2>
          <quoteBasis>Currency2PerCurrency1</quoteBasis>
        </quotedCurrencyPair>
        <rate>88.5</rate>
      </exchangeRate>
      <nonDeliverableSettlement>
        <settlementCurrency>USD</settlementCurrency>
        <rateSourceFixing>
          <settlementRateSource>
            <settlementRateOption>INR01</settlementRateOption>
          </settlementRateSource>
          <fixingDate>
            <unadjustedDate>2027-12-14</unadjustedDate>
            <dateAdjustments>
              <businessDayConvention>NONE</businessDayConvention>
            </dateAdjustments>
          </fixingDate>
        </rateSourceFixing>
      </nonDeliverableSettlement>
    </fxSingleLeg>
  </trade>
  <party id="partyA">
    <partyId partyIdScheme="urn:example:party-id">BANKA</partyId>
  </party>
  <party id="partyB">
    <partyId partyIdScheme="urn:example:party-id">BANKB</partyId>
  </party>
</dataDocument>
