<?xml version="1.0" encoding="UTF-8"?>
<network>
 <networkStructure>
  <nodes coordinatesType="geographical">
   <node id="Köln"><coordinates><x>6.96</x><y>50.94</y></coordinates></node>
   <node id="Bonn"><coordinates><x>7.1</x><y>50.73</y></coordinates></node>
   <node id="Aix"><coordinates><x>6.08</x><y>50.78</y></coordinates></node>
   <node id="Metz"><coordinates><x>6.18</x><y>49.12</y></coordinates></node>
  </nodes>
  <links>
   <link id="L0"><source>Köln</source><target>Bonn</target></link>
   <link id="L1"><source>Bonn</source><target>Aix</target></link>
   <link id="L2"><source>Aix</source><target>Köln</target></link>
   <link id="L3"><source>Aix</source><target>Metz</target></link>
  </links>
 </networkStructure>
 <demands>
  <demand id="D0"><source>Köln</source><target>Aix</target><demandValue>7.5</demandValue></demand>
 </demands>
</network>
