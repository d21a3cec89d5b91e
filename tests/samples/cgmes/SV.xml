<?xml version="1.0" encoding="UTF-8"?>
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:cim="http://iec.ch/TC57/CIM100#" xmlns:md="http://iec.ch/TC57/61970-552/ModelDescription/1#">
  <md:FullModel rdf:about="urn:uuid:sample-sv"><md:Model.profile>http://iec.ch/TC57/ns/CIM/StateVariables-EU/3.0</md:Model.profile></md:FullModel>
  <cim:TopologicalIsland rdf:ID="_island"><cim:TopologicalIsland.AngleRefTopologicalNode rdf:resource="#_north"/></cim:TopologicalIsland>
  <cim:SvVoltage rdf:ID="_v-north"><cim:SvVoltage.TopologicalNode rdf:resource="#_north"/><cim:SvVoltage.v>225.5000000</cim:SvVoltage.v><cim:SvVoltage.angle>-0.0000000</cim:SvVoltage.angle></cim:SvVoltage>
  <cim:SvVoltage rdf:ID="_v-south"><cim:SvVoltage.TopologicalNode rdf:resource="#_south"/><cim:SvVoltage.v>221.6646091</cim:SvVoltage.v><cim:SvVoltage.angle>-0.4974394</cim:SvVoltage.angle></cim:SvVoltage>
  <cim:SvVoltage rdf:ID="_v-shifted"><cim:SvVoltage.TopologicalNode rdf:resource="#_shifted"/><cim:SvVoltage.v>224.0861165</cim:SvVoltage.v><cim:SvVoltage.angle>0.4699906</cim:SvVoltage.angle></cim:SvVoltage>
  <cim:SvVoltage rdf:ID="_v-plant"><cim:SvVoltage.TopologicalNode rdf:resource="#_plant"/><cim:SvVoltage.v>20.4000000</cim:SvVoltage.v><cim:SvVoltage.angle>5.2265035</cim:SvVoltage.angle></cim:SvVoltage>
  <cim:SvVoltage rdf:ID="_v-town"><cim:SvVoltage.TopologicalNode rdf:resource="#_town"/><cim:SvVoltage.v>111.0660817</cim:SvVoltage.v><cim:SvVoltage.angle>-6.1743807</cim:SvVoltage.angle></cim:SvVoltage>
  <cim:SvVoltage rdf:ID="_v-works"><cim:SvVoltage.TopologicalNode rdf:resource="#_works"/><cim:SvVoltage.v>10.0443502</cim:SvVoltage.v><cim:SvVoltage.angle>-7.0253041</cim:SvVoltage.angle></cim:SvVoltage>
  <cim:SvTapStep rdf:ID="_solved-step"><cim:SvTapStep.TapChanger rdf:resource="#_three-tap"/><cim:SvTapStep.position>8</cim:SvTapStep.position></cim:SvTapStep>
  <cim:SvPowerFlow rdf:ID="_flow-city"><cim:SvPowerFlow.Terminal rdf:resource="#_city-1"/><cim:SvPowerFlow.p>110.855965</cim:SvPowerFlow.p><cim:SvPowerFlow.q>40.779089</cim:SvPowerFlow.q></cim:SvPowerFlow>
  <cim:SvPowerFlow rdf:ID="_flow-direct-1"><cim:SvPowerFlow.Terminal rdf:resource="#_direct-1"/><cim:SvPowerFlow.p>27.578480</cim:SvPowerFlow.p><cim:SvPowerFlow.q>35.387684</cim:SvPowerFlow.q></cim:SvPowerFlow>
  <cim:SvPowerFlow rdf:ID="_flow-direct-2"><cim:SvPowerFlow.Terminal rdf:resource="#_direct-2"/><cim:SvPowerFlow.p>-27.442946</cim:SvPowerFlow.p><cim:SvPowerFlow.q>-41.983027</cim:SvPowerFlow.q></cim:SvPowerFlow>
</rdf:RDF>
