<?xml version='1.0' encoding='utf-8'?>
<dataDocument xmlns="http://www.fpml.org/FpML-5/confirmation" fpmlVersion="5-13">
  <!-- Six months from September 2027, at 2.2%. -->
  <trade>
    <tradeHeader>
      <partyTradeIdentifier>
        <partyReference href="partyA"/>
        <tradeId tradeIdScheme="urn:example:trade-id">FRA-1</tradeId>
      </partyTradeIdentifier>
      <tradeDate>2026-03-16</tradeDate>
    </tradeHeader>
    <fra>
      <buyerPartyReference href="partyA"/>
      <sellerPartyReference href="partyB"/>
      <adjustedEffectiveDate id="start">2027-09-20</adjustedEffectiveDate>
      <adjustedTerminationDate>2028-03-20</adjustedTerminationDate>
      <paymentDate>
        <unadjustedDate>2027-09-20</unadjustedDate>
        <dateAdjustments>
          <businessDayConvention>MODFOLLOWING</businessDayConvention>
          <businessCenters>
            <businessCenter>EUTA</businessCenter>
          </businessCenters>
        </dateAdjustments>
      </paymentDate>
      <fixingDateOffset>
        <periodMultiplier>-2</periodMultiplier>
        <period>D</period>
        <dayType>Business</dayType>
        <businessDayConvention>NONE</businessDayConvention>
        <businessCenters>
          <businessCenter>EUTA</businessCenter>
        </businessCenters>
        <dateRelativeTo href="start"/>
      </fixingDateOffset>
      <dayCountFraction>ACT/360</dayCountFraction>
      <calculationPeriodNumberOfDays>182</calculationPeriodNumberOfDays>
      <notional>
        <currency>EUR</currency>
        <amount>10000000</amount>
      </notional>
      <fixedRate>0.022</fixedRate>
      <floatingRateIndex>EUR-EURIBOR</floatingRateIndex>
      <indexTenor>
        <periodMultiplier>6</periodMultiplier>
        <period>M</period>
      </indexTenor>
      <fraDiscounting>ISDA</fraDiscounting>
    </fra>
  </trade>
  <party id="partyA">
    <partyId partyIdScheme="urn:example:party-id">BANKA</partyId>
  </party>
  <party id="partyB">
    <partyId partyIdScheme="urn:example:party-id">BANKB</partyId>
  </party>
</dataDocument>
