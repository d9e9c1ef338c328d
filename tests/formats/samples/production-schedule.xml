<?xml version="1.0" encoding="UTF-8"?>
<b:SyncProductionSchedule xmlns:b="http://www.mesa.org/xml/B2MML-V0600" releaseID="1">
  <b:ApplicationArea><b:CreationDateTime>2027-03-12T16:00:00Z</b:CreationDateTime></b:ApplicationArea>
  <b:DataArea>
    <b:Sync/>
    <b:ProductionSchedule>
      <b:ProductionRequest>
        <b:ID>258</b:ID>
        <b:SegmentRequirement>
          <b:EarliestStartTime>2027-03-15T06:00:00Z</b:EarliestStartTime>
          <b:Duration>P1DT2H</b:Duration>
          <b:ProductionParameter>
            <b:Parameter>
              <b:ID>revenue</b:ID>
              <b:Value>
                <b:ValueString>4200</b:ValueString><b:DataType>decimal</b:DataType><b:UnitOfMeasure/>
              </b:Value>
            </b:Parameter>
          </b:ProductionParameter>
          <b:MaterialProducedRequirement><b:MaterialDefinitionID>syrup</b:MaterialDefinitionID></b:MaterialProducedRequirement>
        </b:SegmentRequirement>
      </b:ProductionRequest>
    </b:ProductionSchedule>
  </b:DataArea>
</b:SyncProductionSchedule>
