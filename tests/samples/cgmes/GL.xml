<?xml version="1.0" encoding="UTF-8"?>
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:cim="http://iec.ch/TC57/CIM100#" xmlns:md="http://iec.ch/TC57/61970-552/ModelDescription/1#">
  <md:FullModel rdf:about="urn:uuid:sample-gl"><md:Model.profile>http://iec.ch/TC57/ns/CIM/GeographicalLocation-EU/3.0</md:Model.profile></md:FullModel>
  <cim:Location rdf:ID="_at-nord"><cim:Location.PowerSystemResources rdf:resource="#_nord"/></cim:Location>
  <cim:PositionPoint rdf:ID="_point-nord"><cim:PositionPoint.Location rdf:resource="#_at-nord"/><cim:PositionPoint.xPosition>11.3</cim:PositionPoint.xPosition><cim:PositionPoint.yPosition>46.5</cim:PositionPoint.yPosition></cim:PositionPoint>
  <cim:Location rdf:ID="_at-sud"><cim:Location.PowerSystemResources rdf:resource="#_sud"/></cim:Location>
  <cim:PositionPoint rdf:ID="_point-sud"><cim:PositionPoint.Location rdf:resource="#_at-sud"/><cim:PositionPoint.xPosition>11.1</cim:PositionPoint.xPosition><cim:PositionPoint.yPosition>46.1</cim:PositionPoint.yPosition></cim:PositionPoint>
</rdf:RDF>
