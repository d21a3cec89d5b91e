<?xml version="1.0" encoding="UTF-8"?>
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:cim="http://iec.ch/TC57/CIM100#" xmlns:md="http://iec.ch/TC57/61970-552/ModelDescription/1#">
  <md:FullModel rdf:about="urn:uuid:sample-ssh"><md:Model.profile>http://iec.ch/TC57/ns/CIM/SteadyStateHypothesis-EU/3.0</md:Model.profile></md:FullModel>
  <cim:Terminal rdf:about="#_reserve-2"><cim:ACDCTerminal.connected>false</cim:ACDCTerminal.connected></cim:Terminal>
  <cim:Breaker rdf:about="#_coupler"><cim:Switch.open>false</cim:Switch.open></cim:Breaker>
  <cim:PhaseTapChangerLinear rdf:about="#_shifter-tap"><cim:TapChanger.step>14</cim:TapChanger.step><cim:TapChanger.controlEnabled>false</cim:TapChanger.controlEnabled></cim:PhaseTapChangerLinear>
  <cim:RatioTapChanger rdf:about="#_step-up-tap"><cim:TapChanger.step>12</cim:TapChanger.step><cim:TapChanger.controlEnabled>false</cim:TapChanger.controlEnabled></cim:RatioTapChanger>
  <cim:RatioTapChanger rdf:about="#_three-tap"><cim:TapChanger.step>9</cim:TapChanger.step><cim:TapChanger.controlEnabled>true</cim:TapChanger.controlEnabled></cim:RatioTapChanger>
  <cim:TapChangerControl rdf:about="#_three-control"><cim:RegulatingControl.enabled>true</cim:RegulatingControl.enabled><cim:RegulatingControl.targetValue>116</cim:RegulatingControl.targetValue><cim:RegulatingControl.targetDeadband>2</cim:RegulatingControl.targetDeadband></cim:TapChangerControl>
  <cim:ExternalNetworkInjection rdf:about="#_neighbour"><cim:ExternalNetworkInjection.p>0</cim:ExternalNetworkInjection.p><cim:ExternalNetworkInjection.q>0</cim:ExternalNetworkInjection.q><cim:ExternalNetworkInjection.referencePriority>1</cim:ExternalNetworkInjection.referencePriority><cim:RegulatingCondEq.controlEnabled>true</cim:RegulatingCondEq.controlEnabled></cim:ExternalNetworkInjection>
  <cim:RegulatingControl rdf:about="#_neighbour-control"><cim:RegulatingControl.enabled>true</cim:RegulatingControl.enabled><cim:RegulatingControl.targetValue>225.5</cim:RegulatingControl.targetValue><cim:RegulatingControl.targetDeadband>0</cim:RegulatingControl.targetDeadband></cim:RegulatingControl>
  <cim:SynchronousMachine rdf:about="#_hydro"><cim:RotatingMachine.p>-80</cim:RotatingMachine.p><cim:RotatingMachine.q>0</cim:RotatingMachine.q><cim:RegulatingCondEq.controlEnabled>true</cim:RegulatingCondEq.controlEnabled></cim:SynchronousMachine>
  <cim:RegulatingControl rdf:about="#_hydro-control"><cim:RegulatingControl.enabled>true</cim:RegulatingControl.enabled><cim:RegulatingControl.targetValue>20.4</cim:RegulatingControl.targetValue><cim:RegulatingControl.targetDeadband>0</cim:RegulatingControl.targetDeadband></cim:RegulatingControl>
  <cim:StaticVarCompensator rdf:about="#_svc"><cim:StaticVarCompensator.q>-5</cim:StaticVarCompensator.q></cim:StaticVarCompensator>
  <cim:LinearShuntCompensator rdf:about="#_bank"><cim:ShuntCompensator.sections>2</cim:ShuntCompensator.sections></cim:LinearShuntCompensator>
  <cim:ConformLoad rdf:about="#_city"><cim:EnergyConsumer.p>120</cim:EnergyConsumer.p><cim:EnergyConsumer.q>40</cim:EnergyConsumer.q></cim:ConformLoad>
  <cim:AsynchronousMachine rdf:about="#_mill"><cim:RotatingMachine.p>4</cim:RotatingMachine.p><cim:RotatingMachine.q>3</cim:RotatingMachine.q></cim:AsynchronousMachine>
  <cim:VsConverter rdf:about="#_link"><cim:ACDCConverter.p>30</cim:ACDCConverter.p><cim:ACDCConverter.q>10</cim:ACDCConverter.q></cim:VsConverter>
</rdf:RDF>
