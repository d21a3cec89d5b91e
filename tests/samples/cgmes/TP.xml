<?xml version="1.0" encoding="UTF-8"?>
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:cim="http://iec.ch/TC57/CIM100#" xmlns:md="http://iec.ch/TC57/61970-552/ModelDescription/1#">
  <md:FullModel rdf:about="urn:uuid:sample-tp"><md:Model.profile>http://iec.ch/TC57/ns/CIM/Topology-EU/3.0</md:Model.profile></md:FullModel>
  <cim:TopologicalNode rdf:ID="_north"><cim:IdentifiedObject.name>Nord</cim:IdentifiedObject.name><cim:TopologicalNode.BaseVoltage rdf:resource="#_kv220"/><cim:TopologicalNode.ConnectivityNodeContainer rdf:resource="#_level-north"/></cim:TopologicalNode>
  <cim:TopologicalNode rdf:ID="_south"><cim:IdentifiedObject.name>Süd &amp; Co</cim:IdentifiedObject.name><cim:TopologicalNode.BaseVoltage rdf:resource="#_kv220"/><cim:TopologicalNode.ConnectivityNodeContainer rdf:resource="#_level-south"/></cim:TopologicalNode>
  <cim:TopologicalNode rdf:ID="_shifted"><cim:IdentifiedObject.name>Shifted</cim:IdentifiedObject.name><cim:TopologicalNode.BaseVoltage rdf:resource="#_kv220"/><cim:TopologicalNode.ConnectivityNodeContainer rdf:resource="#_level-shifted"/></cim:TopologicalNode>
  <cim:TopologicalNode rdf:ID="_plant"><cim:IdentifiedObject.name>Plant</cim:IdentifiedObject.name><cim:TopologicalNode.BaseVoltage rdf:resource="#_kv20"/><cim:TopologicalNode.ConnectivityNodeContainer rdf:resource="#_level-plant"/></cim:TopologicalNode>
  <cim:TopologicalNode rdf:ID="_town"><cim:IdentifiedObject.name>Town</cim:IdentifiedObject.name><cim:TopologicalNode.BaseVoltage rdf:resource="#_kv110"/><cim:TopologicalNode.ConnectivityNodeContainer rdf:resource="#_level-town"/></cim:TopologicalNode>
  <cim:TopologicalNode rdf:ID="_works"><cim:IdentifiedObject.name>Works</cim:IdentifiedObject.name><cim:TopologicalNode.BaseVoltage rdf:resource="#_kv10"/><cim:TopologicalNode.ConnectivityNodeContainer rdf:resource="#_level-works"/></cim:TopologicalNode>
  <cim:ConnectivityNode rdf:about="#_node-north"><cim:ConnectivityNode.TopologicalNode rdf:resource="#_north"/></cim:ConnectivityNode>
  <cim:ConnectivityNode rdf:about="#_node-south"><cim:ConnectivityNode.TopologicalNode rdf:resource="#_south"/></cim:ConnectivityNode>
  <cim:ConnectivityNode rdf:about="#_node-shifted"><cim:ConnectivityNode.TopologicalNode rdf:resource="#_shifted"/></cim:ConnectivityNode>
  <cim:ConnectivityNode rdf:about="#_node-plant"><cim:ConnectivityNode.TopologicalNode rdf:resource="#_plant"/></cim:ConnectivityNode>
  <cim:ConnectivityNode rdf:about="#_node-town"><cim:ConnectivityNode.TopologicalNode rdf:resource="#_town"/></cim:ConnectivityNode>
  <cim:ConnectivityNode rdf:about="#_node-works"><cim:ConnectivityNode.TopologicalNode rdf:resource="#_works"/></cim:ConnectivityNode>
  <cim:ConnectivityNode rdf:about="#_node-south2"><cim:ConnectivityNode.TopologicalNode rdf:resource="#_south"/></cim:ConnectivityNode>
</rdf:RDF>
