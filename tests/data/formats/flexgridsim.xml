<flexgridsim version="0.4">
  <physical-topology slots="240">
    <nodes>
      <node id="Aix"/>
      <node id="Bonn"/>
      <node id="Köln"/>
      <node id="Metz"/>
    </nodes>
    <links>
      <link source="Aix" destination="Bonn" bandwidth="10000" distance="20.5"/>
      <link source="Bonn" destination="Aix" bandwidth="10000" distance="20.5"/>
      <link source="Aix" destination="Köln" bandwidth="10000" distance="30"/>
      <link source="Köln" destination="Aix" bandwidth="10000" distance="30"/>
      <link source="Aix" destination="Metz" bandwidth="10000" distance="1200"/>
      <link source="Metz" destination="Aix" bandwidth="10000" distance="1200"/>
      <link source="Bonn" destination="Köln" bandwidth="10000" distance="10"/>
      <link source="Köln" destination="Bonn" bandwidth="10000" distance="10"/>
    </links>
  </physical-topology>
</flexgridsim>
