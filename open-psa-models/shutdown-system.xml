<?xml version="1.0"?>
<opsa-mef name="shutdown-system">
  <label>A safety function: two of three sensors, one logic solver, one of two valves</label>
  <define-fault-tree name="shutdown">
    <define-gate name="no-shutdown">
      <or>
        <gate name="no-signal"/>
        <basic-event name="logic"/>
        <gate name="no-isolation"/>
      </or>
    </define-gate>
    <define-gate name="no-signal">
      <atleast min="2">
        <basic-event name="sensor-1"/>
        <basic-event name="sensor-2"/>
        <basic-event name="sensor-3"/>
      </atleast>
    </define-gate>
    <define-gate name="no-isolation">
      <and>
        <basic-event name="valve-a"/>
        <basic-event name="valve-b"/>
      </and>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-parameter name="sensor-rate" unit="hours-1">
      <lognormal-deviate>
        <float value="2e-6"/>
        <float value="3"/>
        <float value="0.95"/>
      </lognormal-deviate>
    </define-parameter>
    <define-parameter name="valve-rate" unit="hours-1">
      <lognormal-deviate>
        <float value="4e-6"/>
        <float value="5"/>
        <float value="0.95"/>
      </lognormal-deviate>
    </define-parameter>
    <define-basic-event name="sensor-1">
      <periodic-test>
        <parameter name="sensor-rate"/>
        <float value="4380"/>
        <float value="4380"/>
        <system-mission-time/>
      </periodic-test>
    </define-basic-event>
    <define-basic-event name="sensor-2">
      <periodic-test>
        <parameter name="sensor-rate"/>
        <float value="4380"/>
        <float value="4380"/>
        <system-mission-time/>
      </periodic-test>
    </define-basic-event>
    <define-basic-event name="sensor-3">
      <periodic-test>
        <parameter name="sensor-rate"/>
        <float value="4380"/>
        <float value="4380"/>
        <system-mission-time/>
      </periodic-test>
    </define-basic-event>
    <define-basic-event name="logic">
      <GLM>
        <float value="0"/>
        <float value="5e-7"/>
        <float value="0.125"/>
        <system-mission-time/>
      </GLM>
    </define-basic-event>
    <define-basic-event name="valve-a">
      <periodic-test>
        <parameter name="valve-rate"/>
        <float value="8760"/>
        <float value="8760"/>
        <system-mission-time/>
      </periodic-test>
    </define-basic-event>
    <define-basic-event name="valve-b">
      <periodic-test>
        <parameter name="valve-rate"/>
        <float value="8760"/>
        <float value="4380"/>
        <system-mission-time/>
      </periodic-test>
    </define-basic-event>
  </model-data>
</opsa-mef>
