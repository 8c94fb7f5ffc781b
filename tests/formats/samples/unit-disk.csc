<?xml version="1.0" encoding="UTF-8"?>
<simconf>
  <simulation>
    <radiomedium>
      org.contikios.cooja.radiomediums.UDGM
      <transmitting_range>30.0</transmitting_range>
    </radiomedium>
    <motetype>
      <source>node.c</source>
      <mote>
        <interface_config><pos x="0" y="0"/></interface_config>
        <interface_config><id>5</id></interface_config>
      </mote>
    </motetype>
    <mote>
      <interface_config><x>30.0</x><y>0.0</y><z>0.0</z></interface_config>
      <interface_config><id>7</id></interface_config>
    </mote>
    <mote>
      <interface_config><x>30.0</x><y>0.0</y><z>8.0</z></interface_config>
      <interface_config><id>12</id></interface_config>
    </mote>
  </simulation>
  <plugin><plugin_config><mote>0</mote></plugin_config></plugin>
</simconf>
