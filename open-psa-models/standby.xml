<?xml version="1.0" encoding="UTF-8"?>
<!-- Three components of uncertain availability, uniform on [0.9999, 1], in series with a fixed
     availability of 0.999. After Castillo, Solares and Gómez (1997). -->
<opsa-mef name="standby">
  <define-fault-tree name="standby-system">
    <define-gate name="unavailable">
      <label>The standby system is unavailable</label>
      <or>
        <basic-event name="X1"/>
        <basic-event name="X2"/>
        <basic-event name="X3"/>
        <basic-event name="other"/>
      </or>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="X1">
      <label>Component 1 is unavailable</label>
      <uniform-deviate>
        <float value="0.0"/>
        <float value="0.0001"/>
      </uniform-deviate>
    </define-basic-event>
    <define-basic-event name="X2">
      <label>Component 2 is unavailable</label>
      <uniform-deviate>
        <float value="0.0"/>
        <float value="0.0001"/>
      </uniform-deviate>
    </define-basic-event>
    <define-basic-event name="X3">
      <label>Component 3 is unavailable</label>
      <uniform-deviate>
        <float value="0.0"/>
        <float value="0.0001"/>
      </uniform-deviate>
    </define-basic-event>
    <define-basic-event name="other">
      <label>The rest of the system, whose availability is known, is unavailable</label>
      <float value="0.001"/>
    </define-basic-event>
  </model-data>
</opsa-mef>
