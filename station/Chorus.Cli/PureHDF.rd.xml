<!-- PureHDF makes these generic methods by reflection, so the native compiler must be told of those that Hdf5Data reads with. -->
<Directives>
  <Application>
    <Assembly Name="PureHDF">
      <Type Name="PureHDF.VOL.Native.DatatypeMessage">
        <Method Name="GetDecodeInfoForUnmanagedMemory" Dynamic="Required"><GenericArgument Name="System.Byte,System.Private.CoreLib" /></Method>
        <Method Name="GetDecodeInfoForUnmanagedMemory" Dynamic="Required"><GenericArgument Name="System.UInt16,System.Private.CoreLib" /></Method>
        <Method Name="GetDecodeInfoForUnmanagedMemory" Dynamic="Required"><GenericArgument Name="System.UInt32,System.Private.CoreLib" /></Method>
        <Method Name="GetDecodeInfoForUnmanagedMemory" Dynamic="Required"><GenericArgument Name="System.UInt64,System.Private.CoreLib" /></Method>
        <Method Name="GetDecodeInfoForUnmanagedMemory" Dynamic="Required"><GenericArgument Name="PureHDF.VOL.Native.NativeObjectReference1,PureHDF" /></Method>
      </Type>
    </Assembly>
    <Assembly Name="System.Private.CoreLib">
      <Type Name="System.Runtime.CompilerServices.RuntimeHelpers">
        <Method Name="IsReferenceOrContainsReferences" Dynamic="Required"><GenericArgument Name="System.Byte,System.Private.CoreLib" /></Method>
        <Method Name="IsReferenceOrContainsReferences" Dynamic="Required"><GenericArgument Name="System.UInt16,System.Private.CoreLib" /></Method>
        <Method Name="IsReferenceOrContainsReferences" Dynamic="Required"><GenericArgument Name="System.UInt32,System.Private.CoreLib" /></Method>
        <Method Name="IsReferenceOrContainsReferences" Dynamic="Required"><GenericArgument Name="System.UInt64,System.Private.CoreLib" /></Method>
        <Method Name="IsReferenceOrContainsReferences" Dynamic="Required"><GenericArgument Name="PureHDF.VOL.Native.NativeObjectReference1,PureHDF" /></Method>
      </Type>
    </Assembly>
  </Application>
</Directives>
