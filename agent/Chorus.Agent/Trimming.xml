<!--
  The AD5328 binding takes its volts as a UnitsNet quantity. That reaches this catalogue of every other quantity, a quarter of the
  native program, although volts to volts never consults it.
-->
<linker>
  <assembly fullname="UnitsNet">
    <type fullname="UnitsNet.UnitsNetSetup">
      <method signature="System.Void .cctor()" body="stub" />
    </type>
    <type fullname="UnitsNet.Quantity">
      <method signature="System.Void .cctor()" body="stub" />
    </type>
  </assembly>
</linker>
