<?xml version="1.0" encoding="UTF-8"?>
<!-- An invented pressurised-water reactor with two safety trains, over a mission of 24 hours.
     Six initiators lead to the end state OK or to one of four kinds of core damage, CD-*.
     Events are named SYSTEM-COMPONENT-MODE-IDENTIFIER. The modes are FS and FR (fails to start,
     to run), TM (maintenance), CC and OO (fails to open, to close), PG (plugged), LP (no power),
     LK (leaks), FC (fails), XM (human error) and NR (not recovered).
     The data are plausible, but they describe no real plant. -->
<opsa-mef name="example-plant">
  <attributes><attribute name="psatail-mission-time" value="24.0"/></attributes>
  <define-initiating-event name="IE-TRANS" event-tree="ET-TRANS">
    <label>General transient</label>
    <parameter name="F-TRANS"/>
  </define-initiating-event>
  <define-initiating-event name="IE-LOMFW" event-tree="ET-LOMFW">
    <label>Loss of main feedwater</label>
    <parameter name="F-LOMFW"/>
  </define-initiating-event>
  <define-initiating-event name="IE-LOOP" event-tree="ET-LOOP">
    <label>Loss of off-site power</label>
    <parameter name="F-LOOP"/>
  </define-initiating-event>
  <define-initiating-event name="IE-SLOCA" event-tree="ET-SLOCA">
    <label>Small loss-of-coolant accident</label>
    <parameter name="F-SLOCA"/>
  </define-initiating-event>
  <define-initiating-event name="IE-LLOCA" event-tree="ET-LLOCA">
    <label>Large loss-of-coolant accident</label>
    <parameter name="F-LLOCA"/>
  </define-initiating-event>
  <define-initiating-event name="IE-SGTR" event-tree="ET-SGTR">
    <label>Steam generator tube rupture</label>
    <parameter name="F-SGTR"/>
  </define-initiating-event>
  <define-event-tree name="ET-TRANS">
    <define-functional-event name="RPS"><label>Reactor trip</label></define-functional-event>
    <define-functional-event name="SHR"><label>Main or auxiliary feedwater</label></define-functional-event>
    <define-functional-event name="FAB"><label>Feed and bleed</label></define-functional-event>
    <define-functional-event name="REC"><label>Sump recirculation</label></define-functional-event>
    <define-functional-event name="BOR"><label>Emergency boration</label></define-functional-event>
    <define-sequence name="TRANS-01"><label>Feedwater cools the core</label></define-sequence>
    <define-sequence name="TRANS-02"><label>Feed and bleed cools the core</label></define-sequence>
    <define-sequence name="TRANS-03"><label>No feedwater, and recirculation fails</label></define-sequence>
    <define-sequence name="TRANS-04"><label>No feedwater, and no feed and bleed</label></define-sequence>
    <define-sequence name="TRANS-05"><label>Boration shuts the reactor down</label></define-sequence>
    <define-sequence name="TRANS-06"><label>No trip, and no boration</label></define-sequence>
    <initial-state>
      <fork functional-event="RPS">
        <path state="success">
          <collect-formula><not><gate name="RPS"/></not></collect-formula>
          <fork functional-event="SHR">
            <path state="success">
              <collect-formula><not><gate name="SHR"/></not></collect-formula>
              <sequence name="TRANS-01"/>
            </path>
            <path state="failure">
              <collect-formula><gate name="SHR"/></collect-formula>
              <fork functional-event="FAB">
                <path state="success">
                  <collect-formula><not><gate name="FAB"/></not></collect-formula>
                  <fork functional-event="REC">
                    <path state="success">
                      <collect-formula><not><gate name="REC"/></not></collect-formula>
                      <sequence name="TRANS-02"/>
                    </path>
                    <path state="failure">
                      <collect-formula><gate name="REC"/></collect-formula>
                      <sequence name="TRANS-03"/>
                    </path>
                  </fork>
                </path>
                <path state="failure">
                  <collect-formula><gate name="FAB"/></collect-formula>
                  <sequence name="TRANS-04"/>
                </path>
              </fork>
            </path>
          </fork>
        </path>
        <path state="failure">
          <collect-formula><gate name="RPS"/></collect-formula>
          <fork functional-event="BOR">
            <path state="success">
              <collect-formula><not><gate name="BOR"/></not></collect-formula>
              <sequence name="TRANS-05"/>
            </path>
            <path state="failure">
              <collect-formula><gate name="BOR"/></collect-formula>
              <sequence name="TRANS-06"/>
            </path>
          </fork>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>
  <define-event-tree name="ET-LOMFW">
    <define-functional-event name="RPS"><label>Reactor trip</label></define-functional-event>
    <define-functional-event name="AFW"><label>Auxiliary feedwater</label></define-functional-event>
    <define-functional-event name="FAB"><label>Feed and bleed</label></define-functional-event>
    <define-functional-event name="REC"><label>Sump recirculation</label></define-functional-event>
    <define-functional-event name="BOR"><label>Emergency boration</label></define-functional-event>
    <define-sequence name="LOMFW-01"><label>Feedwater cools the core</label></define-sequence>
    <define-sequence name="LOMFW-02"><label>Feed and bleed cools the core</label></define-sequence>
    <define-sequence name="LOMFW-03"><label>No feedwater, and recirculation fails</label></define-sequence>
    <define-sequence name="LOMFW-04"><label>No feedwater, and no feed and bleed</label></define-sequence>
    <define-sequence name="LOMFW-05"><label>Boration shuts the reactor down</label></define-sequence>
    <define-sequence name="LOMFW-06"><label>No trip, and no boration</label></define-sequence>
    <initial-state>
      <fork functional-event="RPS">
        <path state="success">
          <collect-formula><not><gate name="RPS"/></not></collect-formula>
          <fork functional-event="AFW">
            <path state="success">
              <collect-formula><not><gate name="AFW"/></not></collect-formula>
              <sequence name="LOMFW-01"/>
            </path>
            <path state="failure">
              <collect-formula><gate name="AFW"/></collect-formula>
              <fork functional-event="FAB">
                <path state="success">
                  <collect-formula><not><gate name="FAB"/></not></collect-formula>
                  <fork functional-event="REC">
                    <path state="success">
                      <collect-formula><not><gate name="REC"/></not></collect-formula>
                      <sequence name="LOMFW-02"/>
                    </path>
                    <path state="failure">
                      <collect-formula><gate name="REC"/></collect-formula>
                      <sequence name="LOMFW-03"/>
                    </path>
                  </fork>
                </path>
                <path state="failure">
                  <collect-formula><gate name="FAB"/></collect-formula>
                  <sequence name="LOMFW-04"/>
                </path>
              </fork>
            </path>
          </fork>
        </path>
        <path state="failure">
          <collect-formula><gate name="RPS"/></collect-formula>
          <fork functional-event="BOR">
            <path state="success">
              <collect-formula><not><gate name="BOR"/></not></collect-formula>
              <sequence name="LOMFW-05"/>
            </path>
            <path state="failure">
              <collect-formula><gate name="BOR"/></collect-formula>
              <sequence name="LOMFW-06"/>
            </path>
          </fork>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>
  <define-event-tree name="ET-LOOP">
    <define-functional-event name="EPS"><label>Emergency power</label></define-functional-event>
    <define-functional-event name="AFW"><label>Auxiliary feedwater</label></define-functional-event>
    <define-functional-event name="FAB"><label>Feed and bleed</label></define-functional-event>
    <define-functional-event name="REC"><label>Sump recirculation</label></define-functional-event>
    <define-functional-event name="SEAL"><label>Pump seals</label></define-functional-event>
    <define-functional-event name="OPR-8H"><label>Power back in 8 hours</label></define-functional-event>
    <define-functional-event name="OPR-2H"><label>Power back in 2 hours</label></define-functional-event>
    <define-sequence name="LOOP-01"><label>Feedwater cools the core</label></define-sequence>
    <define-sequence name="LOOP-02"><label>Feed and bleed cools the core</label></define-sequence>
    <define-sequence name="LOOP-03"><label>No feedwater, and recirculation fails</label></define-sequence>
    <define-sequence name="LOOP-04"><label>No feedwater, and no feed and bleed</label></define-sequence>
    <define-sequence name="LOOP-05"><label>Power returns before the batteries run down</label></define-sequence>
    <define-sequence name="LOOP-06"><label>Blackout until the batteries run down</label></define-sequence>
    <define-sequence name="LOOP-07"><label>Power returns in time to make up the leak</label></define-sequence>
    <define-sequence name="LOOP-08"><label>Blackout with a seal leak</label></define-sequence>
    <define-sequence name="LOOP-09"><label>Power returns before the steam generators dry out</label></define-sequence>
    <define-sequence name="LOOP-10"><label>Blackout with no feedwater</label></define-sequence>
    <initial-state>
      <set-house-event name="HE-LOOP"><constant value="true"/></set-house-event>
      <fork functional-event="EPS">
        <path state="success">
          <collect-formula><not><gate name="EPS"/></not></collect-formula>
          <fork functional-event="AFW">
            <path state="success">
              <collect-formula><not><gate name="AFW"/></not></collect-formula>
              <sequence name="LOOP-01"/>
            </path>
            <path state="failure">
              <collect-formula><gate name="AFW"/></collect-formula>
              <fork functional-event="FAB">
                <path state="success">
                  <collect-formula><not><gate name="FAB"/></not></collect-formula>
                  <fork functional-event="REC">
                    <path state="success">
                      <collect-formula><not><gate name="REC"/></not></collect-formula>
                      <sequence name="LOOP-02"/>
                    </path>
                    <path state="failure">
                      <collect-formula><gate name="REC"/></collect-formula>
                      <sequence name="LOOP-03"/>
                    </path>
                  </fork>
                </path>
                <path state="failure">
                  <collect-formula><gate name="FAB"/></collect-formula>
                  <sequence name="LOOP-04"/>
                </path>
              </fork>
            </path>
          </fork>
        </path>
        <path state="failure">
          <collect-formula><gate name="EPS"/></collect-formula>
          <fork functional-event="AFW">
            <path state="success">
              <collect-formula><not><gate name="AFW"/></not></collect-formula>
              <fork functional-event="SEAL">
                <path state="success">
                  <collect-formula><not><gate name="SEAL"/></not></collect-formula>
                  <fork functional-event="OPR-8H">
                    <path state="success">
                      <collect-formula><not><basic-event name="OEP-XHE-NR-08H"/></not></collect-formula>
                      <sequence name="LOOP-05"/>
                    </path>
                    <path state="failure">
                      <collect-formula><basic-event name="OEP-XHE-NR-08H"/></collect-formula>
                      <sequence name="LOOP-06"/>
                    </path>
                  </fork>
                </path>
                <path state="failure">
                  <collect-formula><gate name="SEAL"/></collect-formula>
                  <fork functional-event="OPR-2H">
                    <path state="success">
                      <collect-formula><not><basic-event name="OEP-XHE-NR-02H"/></not></collect-formula>
                      <sequence name="LOOP-07"/>
                    </path>
                    <path state="failure">
                      <collect-formula><basic-event name="OEP-XHE-NR-02H"/></collect-formula>
                      <sequence name="LOOP-08"/>
                    </path>
                  </fork>
                </path>
              </fork>
            </path>
            <path state="failure">
              <collect-formula><gate name="AFW"/></collect-formula>
              <fork functional-event="OPR-2H">
                <path state="success">
                  <collect-formula><not><basic-event name="OEP-XHE-NR-02H"/></not></collect-formula>
                  <sequence name="LOOP-09"/>
                </path>
                <path state="failure">
                  <collect-formula><basic-event name="OEP-XHE-NR-02H"/></collect-formula>
                  <sequence name="LOOP-10"/>
                </path>
              </fork>
            </path>
          </fork>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>
  <define-event-tree name="ET-SLOCA">
    <define-functional-event name="HPI"><label>High-pressure injection</label></define-functional-event>
    <define-functional-event name="REC"><label>Sump recirculation</label></define-functional-event>
    <define-sequence name="SLOCA-01"><label>Injection and recirculation cool the core</label></define-sequence>
    <define-sequence name="SLOCA-02"><label>Small leak, and recirculation fails</label></define-sequence>
    <define-sequence name="SLOCA-03"><label>Small leak, and injection fails</label></define-sequence>
    <initial-state>
      <fork functional-event="HPI">
        <path state="success">
          <collect-formula><not><gate name="HPI"/></not></collect-formula>
          <fork functional-event="REC">
            <path state="success">
              <collect-formula><not><gate name="REC"/></not></collect-formula>
              <sequence name="SLOCA-01"/>
            </path>
            <path state="failure">
              <collect-formula><gate name="REC"/></collect-formula>
              <sequence name="SLOCA-02"/>
            </path>
          </fork>
        </path>
        <path state="failure">
          <collect-formula><gate name="HPI"/></collect-formula>
          <sequence name="SLOCA-03"/>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>
  <define-event-tree name="ET-LLOCA">
    <define-functional-event name="ACC"><label>Accumulators</label></define-functional-event>
    <define-functional-event name="LPI"><label>Low-pressure injection</label></define-functional-event>
    <define-functional-event name="REC"><label>Sump recirculation</label></define-functional-event>
    <define-sequence name="LLOCA-01"><label>The core is reflooded and cooled</label></define-sequence>
    <define-sequence name="LLOCA-02"><label>Large leak, and recirculation fails</label></define-sequence>
    <define-sequence name="LLOCA-03"><label>Large leak, and injection fails</label></define-sequence>
    <define-sequence name="LLOCA-04"><label>Large leak, and the accumulators fail</label></define-sequence>
    <initial-state>
      <fork functional-event="ACC">
        <path state="success">
          <collect-formula><not><gate name="ACC"/></not></collect-formula>
          <fork functional-event="LPI">
            <path state="success">
              <collect-formula><not><gate name="LPI"/></not></collect-formula>
              <fork functional-event="REC">
                <path state="success">
                  <collect-formula><not><gate name="REC"/></not></collect-formula>
                  <sequence name="LLOCA-01"/>
                </path>
                <path state="failure">
                  <collect-formula><gate name="REC"/></collect-formula>
                  <sequence name="LLOCA-02"/>
                </path>
              </fork>
            </path>
            <path state="failure">
              <collect-formula><gate name="LPI"/></collect-formula>
              <sequence name="LLOCA-03"/>
            </path>
          </fork>
        </path>
        <path state="failure">
          <collect-formula><gate name="ACC"/></collect-formula>
          <sequence name="LLOCA-04"/>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>
  <define-event-tree name="ET-SGTR">
    <define-functional-event name="HPI"><label>High-pressure injection</label></define-functional-event>
    <define-functional-event name="ISO"><label>Isolation of the steam generator</label></define-functional-event>
    <define-functional-event name="SDC"><label>Shutdown cooling</label></define-functional-event>
    <define-sequence name="SGTR-01"><label>The leak is isolated</label></define-sequence>
    <define-sequence name="SGTR-02"><label>The plant is cooled down</label></define-sequence>
    <define-sequence name="SGTR-03"><label>The leak drains the water tank</label></define-sequence>
    <define-sequence name="SGTR-04"><label>Tube rupture, and injection fails</label></define-sequence>
    <initial-state>
      <fork functional-event="HPI">
        <path state="success">
          <collect-formula><not><gate name="HPI"/></not></collect-formula>
          <fork functional-event="ISO">
            <path state="success">
              <collect-formula><not><gate name="ISO"/></not></collect-formula>
              <sequence name="SGTR-01"/>
            </path>
            <path state="failure">
              <collect-formula><gate name="ISO"/></collect-formula>
              <fork functional-event="SDC">
                <path state="success">
                  <collect-formula><not><gate name="SDC"/></not></collect-formula>
                  <sequence name="SGTR-02"/>
                </path>
                <path state="failure">
                  <collect-formula><gate name="SDC"/></collect-formula>
                  <sequence name="SGTR-03"/>
                </path>
              </fork>
            </path>
          </fork>
        </path>
        <path state="failure">
          <collect-formula><gate name="HPI"/></collect-formula>
          <sequence name="SGTR-04"/>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>
  <define-consequence name="END-TRANS-01"><initiating-event name="IE-TRANS"/><sequence name="TRANS-01"/></define-consequence>
  <define-consequence name="END-TRANS-02"><initiating-event name="IE-TRANS"/><sequence name="TRANS-02"/></define-consequence>
  <define-consequence name="END-TRANS-05"><initiating-event name="IE-TRANS"/><sequence name="TRANS-05"/></define-consequence>
  <define-consequence name="END-LOMFW-01"><initiating-event name="IE-LOMFW"/><sequence name="LOMFW-01"/></define-consequence>
  <define-consequence name="END-LOMFW-02"><initiating-event name="IE-LOMFW"/><sequence name="LOMFW-02"/></define-consequence>
  <define-consequence name="END-LOMFW-05"><initiating-event name="IE-LOMFW"/><sequence name="LOMFW-05"/></define-consequence>
  <define-consequence name="END-LOOP-01"><initiating-event name="IE-LOOP"/><sequence name="LOOP-01"/></define-consequence>
  <define-consequence name="END-LOOP-02"><initiating-event name="IE-LOOP"/><sequence name="LOOP-02"/></define-consequence>
  <define-consequence name="END-LOOP-05"><initiating-event name="IE-LOOP"/><sequence name="LOOP-05"/></define-consequence>
  <define-consequence name="END-LOOP-07"><initiating-event name="IE-LOOP"/><sequence name="LOOP-07"/></define-consequence>
  <define-consequence name="END-LOOP-09"><initiating-event name="IE-LOOP"/><sequence name="LOOP-09"/></define-consequence>
  <define-consequence name="END-SLOCA-01"><initiating-event name="IE-SLOCA"/><sequence name="SLOCA-01"/></define-consequence>
  <define-consequence name="END-LLOCA-01"><initiating-event name="IE-LLOCA"/><sequence name="LLOCA-01"/></define-consequence>
  <define-consequence name="END-SGTR-01"><initiating-event name="IE-SGTR"/><sequence name="SGTR-01"/></define-consequence>
  <define-consequence name="END-SGTR-02"><initiating-event name="IE-SGTR"/><sequence name="SGTR-02"/></define-consequence>
  <define-consequence-group name="OK">
    <label>The core is safe</label>
    <consequence name="END-TRANS-01"/>
    <consequence name="END-TRANS-02"/>
    <consequence name="END-TRANS-05"/>
    <consequence name="END-LOMFW-01"/>
    <consequence name="END-LOMFW-02"/>
    <consequence name="END-LOMFW-05"/>
    <consequence name="END-LOOP-01"/>
    <consequence name="END-LOOP-02"/>
    <consequence name="END-LOOP-05"/>
    <consequence name="END-LOOP-07"/>
    <consequence name="END-LOOP-09"/>
    <consequence name="END-SLOCA-01"/>
    <consequence name="END-LLOCA-01"/>
    <consequence name="END-SGTR-01"/>
    <consequence name="END-SGTR-02"/>
  </define-consequence-group>
  <define-consequence name="END-TRANS-04"><initiating-event name="IE-TRANS"/><sequence name="TRANS-04"/></define-consequence>
  <define-consequence name="END-LOMFW-04"><initiating-event name="IE-LOMFW"/><sequence name="LOMFW-04"/></define-consequence>
  <define-consequence name="END-LOOP-04"><initiating-event name="IE-LOOP"/><sequence name="LOOP-04"/></define-consequence>
  <define-consequence name="END-LOOP-08"><initiating-event name="IE-LOOP"/><sequence name="LOOP-08"/></define-consequence>
  <define-consequence name="END-LOOP-10"><initiating-event name="IE-LOOP"/><sequence name="LOOP-10"/></define-consequence>
  <define-consequence name="END-SLOCA-03"><initiating-event name="IE-SLOCA"/><sequence name="SLOCA-03"/></define-consequence>
  <define-consequence name="END-LLOCA-03"><initiating-event name="IE-LLOCA"/><sequence name="LLOCA-03"/></define-consequence>
  <define-consequence name="END-LLOCA-04"><initiating-event name="IE-LLOCA"/><sequence name="LLOCA-04"/></define-consequence>
  <define-consequence-group name="CD-EARLY">
    <label>Core damage within hours</label>
    <consequence name="END-TRANS-04"/>
    <consequence name="END-LOMFW-04"/>
    <consequence name="END-LOOP-04"/>
    <consequence name="END-LOOP-08"/>
    <consequence name="END-LOOP-10"/>
    <consequence name="END-SLOCA-03"/>
    <consequence name="END-LLOCA-03"/>
    <consequence name="END-LLOCA-04"/>
  </define-consequence-group>
  <define-consequence name="END-TRANS-03"><initiating-event name="IE-TRANS"/><sequence name="TRANS-03"/></define-consequence>
  <define-consequence name="END-LOMFW-03"><initiating-event name="IE-LOMFW"/><sequence name="LOMFW-03"/></define-consequence>
  <define-consequence name="END-LOOP-03"><initiating-event name="IE-LOOP"/><sequence name="LOOP-03"/></define-consequence>
  <define-consequence name="END-LOOP-06"><initiating-event name="IE-LOOP"/><sequence name="LOOP-06"/></define-consequence>
  <define-consequence name="END-SLOCA-02"><initiating-event name="IE-SLOCA"/><sequence name="SLOCA-02"/></define-consequence>
  <define-consequence name="END-LLOCA-02"><initiating-event name="IE-LLOCA"/><sequence name="LLOCA-02"/></define-consequence>
  <define-consequence-group name="CD-LATE">
    <label>Late core damage</label>
    <consequence name="END-TRANS-03"/>
    <consequence name="END-LOMFW-03"/>
    <consequence name="END-LOOP-03"/>
    <consequence name="END-LOOP-06"/>
    <consequence name="END-SLOCA-02"/>
    <consequence name="END-LLOCA-02"/>
  </define-consequence-group>
  <define-consequence name="END-TRANS-06"><initiating-event name="IE-TRANS"/><sequence name="TRANS-06"/></define-consequence>
  <define-consequence name="END-LOMFW-06"><initiating-event name="IE-LOMFW"/><sequence name="LOMFW-06"/></define-consequence>
  <define-consequence-group name="CD-ATWS">
    <label>Core damage with no reactor trip</label>
    <consequence name="END-TRANS-06"/>
    <consequence name="END-LOMFW-06"/>
  </define-consequence-group>
  <define-consequence name="END-SGTR-03"><initiating-event name="IE-SGTR"/><sequence name="SGTR-03"/></define-consequence>
  <define-consequence name="END-SGTR-04"><initiating-event name="IE-SGTR"/><sequence name="SGTR-04"/></define-consequence>
  <define-consequence-group name="CD-BYPASS">
    <label>Core damage that bypasses the containment</label>
    <consequence name="END-SGTR-03"/>
    <consequence name="END-SGTR-04"/>
  </define-consequence-group>
  <define-fault-tree name="SUPPORT-SYSTEMS">
    <define-gate name="ACP-A">
      <label>No AC power on bus A</label>
      <or>
        <basic-event name="ACP-BAC-LP-BUSA"/>
        <gate name="ACP-A-FEEDS"/>
      </or>
    </define-gate>
    <define-gate name="ACP-A-FEEDS">
      <label>Neither the grid nor the diesel feeds bus A</label>
      <and>
        <gate name="ACP-GRID"/>
        <gate name="EPS-A"/>
      </and>
    </define-gate>
    <define-gate name="ACP-B">
      <label>No AC power on bus B</label>
      <or>
        <basic-event name="ACP-BAC-LP-BUSB"/>
        <gate name="ACP-B-FEEDS"/>
      </or>
    </define-gate>
    <define-gate name="ACP-B-FEEDS">
      <label>Neither the grid nor the diesel feeds bus B</label>
      <and>
        <gate name="ACP-GRID"/>
        <gate name="EPS-B"/>
      </and>
    </define-gate>
    <define-gate name="ACP-GRID">
      <label>Off-site power is lost</label>
      <or>
        <house-event name="HE-LOOP"/>
        <basic-event name="ACP-GRD-LP-TRIP"/>
      </or>
    </define-gate>
    <define-gate name="CCW-A">
      <label>Component cooling train A fails</label>
      <or>
        <basic-event name="CCW-MDP-FR-PA"/>
        <basic-event name="CCW-HTX-PG-HXA"/>
        <gate name="SWS-A"/>
        <gate name="ACP-A"/>
      </or>
    </define-gate>
    <define-gate name="CCW-B">
      <label>Component cooling train B fails</label>
      <or>
        <basic-event name="CCW-MDP-FR-PB"/>
        <basic-event name="CCW-HTX-PG-HXB"/>
        <gate name="SWS-B"/>
        <gate name="ACP-B"/>
      </or>
    </define-gate>
    <define-gate name="DCP-A">
      <label>No DC power on train A</label>
      <or>
        <basic-event name="DCP-BAT-LP-BATA"/>
        <basic-event name="DCP-BDC-LP-BUSA"/>
      </or>
    </define-gate>
    <define-gate name="DCP-B">
      <label>No DC power on train B</label>
      <or>
        <basic-event name="DCP-BAT-LP-BATB"/>
        <basic-event name="DCP-BDC-LP-BUSB"/>
      </or>
    </define-gate>
    <define-gate name="EPS">
      <label>Neither diesel gives power</label>
      <and>
        <gate name="EPS-A"/>
        <gate name="EPS-B"/>
      </and>
    </define-gate>
    <define-gate name="EPS-A">
      <label>Diesel A gives no power</label>
      <or>
        <basic-event name="EPS-DGN-FS-DGA"/>
        <basic-event name="EPS-DGN-FR-DGA"/>
        <basic-event name="EPS-DGN-TM-DGA"/>
        <gate name="SWS-A"/>
        <gate name="DCP-A"/>
      </or>
    </define-gate>
    <define-gate name="EPS-B">
      <label>Diesel B gives no power</label>
      <or>
        <basic-event name="EPS-DGN-FS-DGB"/>
        <basic-event name="EPS-DGN-FR-DGB"/>
        <basic-event name="EPS-DGN-TM-DGB"/>
        <gate name="SWS-B"/>
        <gate name="DCP-B"/>
      </or>
    </define-gate>
    <define-gate name="SWS-A">
      <label>Service water train A fails</label>
      <or>
        <basic-event name="SWS-MDP-FS-PA"/>
        <basic-event name="SWS-MDP-FR-PA"/>
        <basic-event name="SWS-STR-PG-SA"/>
        <basic-event name="SWS-INT-PG-INTAKE"/>
      </or>
    </define-gate>
    <define-gate name="SWS-B">
      <label>Service water train B fails</label>
      <or>
        <basic-event name="SWS-MDP-FS-PB"/>
        <basic-event name="SWS-MDP-FR-PB"/>
        <basic-event name="SWS-STR-PG-SB"/>
        <basic-event name="SWS-INT-PG-INTAKE"/>
      </or>
    </define-gate>
  </define-fault-tree>
  <define-fault-tree name="FRONT-LINE-SYSTEMS">
    <define-gate name="ACC">
      <label>Two of the three accumulators fail to inject</label>
      <atleast min="2">
        <basic-event name="ACC-CKV-CC-V1"/>
        <basic-event name="ACC-CKV-CC-V2"/>
        <basic-event name="ACC-CKV-CC-V3"/>
      </atleast>
    </define-gate>
    <define-gate name="AFW">
      <label>Auxiliary feedwater fails</label>
      <or>
        <gate name="AFW-PUMPS"/>
        <basic-event name="AFW-TNK-FC-CST"/>
      </or>
    </define-gate>
    <define-gate name="AFW-A">
      <label>Auxiliary feedwater train A fails</label>
      <or>
        <basic-event name="AFW-MDP-FS-PA"/>
        <basic-event name="AFW-MDP-FR-PA"/>
        <basic-event name="AFW-MDP-TM-PA"/>
        <gate name="ACP-A"/>
        <gate name="DCP-A"/>
      </or>
    </define-gate>
    <define-gate name="AFW-B">
      <label>Auxiliary feedwater train B fails</label>
      <or>
        <basic-event name="AFW-MDP-FS-PB"/>
        <basic-event name="AFW-MDP-FR-PB"/>
        <basic-event name="AFW-MDP-TM-PB"/>
        <gate name="ACP-B"/>
        <gate name="DCP-B"/>
      </or>
    </define-gate>
    <define-gate name="AFW-PUMPS">
      <label>No auxiliary feedwater pump delivers</label>
      <and>
        <gate name="AFW-A"/>
        <gate name="AFW-B"/>
        <gate name="AFW-T"/>
      </and>
    </define-gate>
    <define-gate name="AFW-T">
      <label>The turbine-driven feedwater train fails</label>
      <or>
        <basic-event name="AFW-TDP-FS-PT"/>
        <basic-event name="AFW-TDP-FR-PT"/>
        <basic-event name="AFW-TDP-TM-PT"/>
        <gate name="DCP-B"/>
      </or>
    </define-gate>
    <define-gate name="BOR">
      <label>Emergency boration fails</label>
      <or>
        <basic-event name="CVC-XHE-XM-BORATE"/>
        <basic-event name="RCS-PHN-FC-PRESS"/>
        <gate name="AFW"/>
      </or>
    </define-gate>
    <define-gate name="FAB">
      <label>Feed and bleed fails</label>
      <or>
        <basic-event name="HPI-XHE-XM-BLEED"/>
        <gate name="PRV"/>
        <gate name="HPI"/>
      </or>
    </define-gate>
    <define-gate name="HPI">
      <label>High-pressure injection fails</label>
      <or>
        <gate name="HPI-PUMPS"/>
        <basic-event name="ECC-TNK-FC-RWST"/>
      </or>
    </define-gate>
    <define-gate name="HPI-A">
      <label>High-pressure injection train A fails</label>
      <or>
        <basic-event name="HPI-MDP-FS-PA"/>
        <basic-event name="HPI-MDP-FR-PA"/>
        <basic-event name="HPI-MDP-TM-PA"/>
        <gate name="ACP-A"/>
        <gate name="DCP-A"/>
        <gate name="CCW-A"/>
      </or>
    </define-gate>
    <define-gate name="HPI-B">
      <label>High-pressure injection train B fails</label>
      <or>
        <basic-event name="HPI-MDP-FS-PB"/>
        <basic-event name="HPI-MDP-FR-PB"/>
        <basic-event name="HPI-MDP-TM-PB"/>
        <gate name="ACP-B"/>
        <gate name="DCP-B"/>
        <gate name="CCW-B"/>
      </or>
    </define-gate>
    <define-gate name="HPI-PUMPS">
      <label>Neither high-pressure pump delivers</label>
      <and>
        <gate name="HPI-A"/>
        <gate name="HPI-B"/>
      </and>
    </define-gate>
    <define-gate name="ISO">
      <label>The ruptured steam generator is not isolated</label>
      <or>
        <basic-event name="MSS-XHE-XM-ISOLATE"/>
        <basic-event name="MSS-SRV-OO-STUCK"/>
      </or>
    </define-gate>
    <define-gate name="LPI">
      <label>Low-pressure injection fails</label>
      <or>
        <gate name="RHR-PUMPS"/>
        <basic-event name="ECC-TNK-FC-RWST"/>
      </or>
    </define-gate>
    <define-gate name="MFW">
      <label>Main feedwater is lost after the trip</label>
      <or>
        <gate name="ACP-GRID"/>
        <basic-event name="MFW-SYS-FC-TRIP"/>
      </or>
    </define-gate>
    <define-gate name="PRV">
      <label>Neither relief path opens</label>
      <and>
        <gate name="PRV-A"/>
        <gate name="PRV-B"/>
      </and>
    </define-gate>
    <define-gate name="PRV-A">
      <label>Pressuriser relief path A stays closed</label>
      <or>
        <basic-event name="RCS-PRV-CC-VA"/>
        <gate name="DCP-A"/>
      </or>
    </define-gate>
    <define-gate name="PRV-B">
      <label>Pressuriser relief path B stays closed</label>
      <or>
        <basic-event name="RCS-PRV-CC-VB"/>
        <gate name="DCP-B"/>
      </or>
    </define-gate>
    <define-gate name="REC">
      <label>Sump recirculation fails</label>
      <or>
        <gate name="REC-TRAINS"/>
        <basic-event name="RHR-XHE-XM-RECIRC"/>
        <basic-event name="RHR-SMP-PG-SUMP"/>
      </or>
    </define-gate>
    <define-gate name="REC-A">
      <label>Sump recirculation train A fails</label>
      <or>
        <basic-event name="RHR-MOV-CC-SUMPA"/>
        <gate name="RHR-A"/>
      </or>
    </define-gate>
    <define-gate name="REC-B">
      <label>Sump recirculation train B fails</label>
      <or>
        <basic-event name="RHR-MOV-CC-SUMPB"/>
        <gate name="RHR-B"/>
      </or>
    </define-gate>
    <define-gate name="REC-TRAINS">
      <label>Neither recirculation train delivers</label>
      <and>
        <gate name="REC-A"/>
        <gate name="REC-B"/>
      </and>
    </define-gate>
    <define-gate name="RHR-A">
      <label>Residual heat removal train A fails</label>
      <or>
        <basic-event name="RHR-MDP-FS-PA"/>
        <basic-event name="RHR-MDP-FR-PA"/>
        <basic-event name="RHR-MDP-TM-PA"/>
        <gate name="ACP-A"/>
        <gate name="DCP-A"/>
        <gate name="CCW-A"/>
      </or>
    </define-gate>
    <define-gate name="RHR-B">
      <label>Residual heat removal train B fails</label>
      <or>
        <basic-event name="RHR-MDP-FS-PB"/>
        <basic-event name="RHR-MDP-FR-PB"/>
        <basic-event name="RHR-MDP-TM-PB"/>
        <gate name="ACP-B"/>
        <gate name="DCP-B"/>
        <gate name="CCW-B"/>
      </or>
    </define-gate>
    <define-gate name="RHR-PUMPS">
      <label>Neither heat removal pump delivers</label>
      <and>
        <gate name="RHR-A"/>
        <gate name="RHR-B"/>
      </and>
    </define-gate>
    <define-gate name="RPS">
      <label>The reactor does not trip</label>
      <or>
        <gate name="RPS-SIGNAL"/>
        <basic-event name="RPS-ROD-FC-RODS"/>
      </or>
    </define-gate>
    <define-gate name="RPS-SIGNAL">
      <label>No signal trips the reactor</label>
      <and>
        <basic-event name="RPS-LOG-FC-AUTO"/>
        <basic-event name="RPS-XHE-XM-SCRAM"/>
      </and>
    </define-gate>
    <define-gate name="SDC">
      <label>Cooldown to shutdown cooling fails</label>
      <or>
        <basic-event name="RHR-XHE-XM-COOL"/>
        <gate name="RHR-PUMPS"/>
      </or>
    </define-gate>
    <define-gate name="SEAL">
      <label>The pump seals leak in a blackout</label>
      <or>
        <basic-event name="RCS-SEA-LK-SBO"/>
        <basic-event name="RCS-PRV-OO-SBO"/>
      </or>
    </define-gate>
    <define-gate name="SHR">
      <label>No feedwater reaches the steam generators</label>
      <and>
        <gate name="MFW"/>
        <gate name="AFW"/>
      </and>
    </define-gate>
  </define-fault-tree>
  <define-CCF-group name="EPS-DGN-FS" model="alpha-factor">
    <label>Diesels fail to start</label>
    <members><basic-event name="EPS-DGN-FS-DGA"/><basic-event name="EPS-DGN-FS-DGB"/></members>
    <distribution><parameter name="Q-DGN-FS"/></distribution>
    <factors>
      <factor level="1"><float value="0.985"/></factor>
      <factor level="2"><float value="0.015"/></factor>
    </factors>
  </define-CCF-group>
  <define-CCF-group name="EPS-DGN-FR" model="alpha-factor">
    <label>Diesels fail to run</label>
    <members><basic-event name="EPS-DGN-FR-DGA"/><basic-event name="EPS-DGN-FR-DGB"/></members>
    <distribution><exponential><parameter name="L-DGN-FR"/><system-mission-time/></exponential></distribution>
    <factors>
      <factor level="1"><float value="0.988"/></factor>
      <factor level="2"><float value="0.012"/></factor>
    </factors>
  </define-CCF-group>
  <define-CCF-group name="DCP-BAT-LP" model="alpha-factor">
    <label>Batteries give no power</label>
    <members><basic-event name="DCP-BAT-LP-BATA"/><basic-event name="DCP-BAT-LP-BATB"/></members>
    <distribution><parameter name="Q-BAT-LP"/></distribution>
    <factors>
      <factor level="1"><float value="0.995"/></factor>
      <factor level="2"><float value="0.005"/></factor>
    </factors>
  </define-CCF-group>
  <define-CCF-group name="SWS-MDP-FS" model="alpha-factor">
    <label>Service water pumps fail to start</label>
    <members><basic-event name="SWS-MDP-FS-PA"/><basic-event name="SWS-MDP-FS-PB"/></members>
    <distribution><parameter name="Q-MDP-FS"/></distribution>
    <factors>
      <factor level="1"><float value="0.98"/></factor>
      <factor level="2"><float value="0.02"/></factor>
    </factors>
  </define-CCF-group>
  <define-CCF-group name="AFW-MDP-FS" model="alpha-factor">
    <label>Auxiliary feedwater pumps fail to start</label>
    <members><basic-event name="AFW-MDP-FS-PA"/><basic-event name="AFW-MDP-FS-PB"/></members>
    <distribution><parameter name="Q-MDP-FS"/></distribution>
    <factors>
      <factor level="1"><float value="0.98"/></factor>
      <factor level="2"><float value="0.02"/></factor>
    </factors>
  </define-CCF-group>
  <define-CCF-group name="HPI-MDP-FS" model="alpha-factor">
    <label>High-pressure injection pumps fail to start</label>
    <members><basic-event name="HPI-MDP-FS-PA"/><basic-event name="HPI-MDP-FS-PB"/></members>
    <distribution><parameter name="Q-MDP-FS"/></distribution>
    <factors>
      <factor level="1"><float value="0.98"/></factor>
      <factor level="2"><float value="0.02"/></factor>
    </factors>
  </define-CCF-group>
  <define-CCF-group name="RHR-MDP-FS" model="alpha-factor">
    <label>Residual heat removal pumps fail to start</label>
    <members><basic-event name="RHR-MDP-FS-PA"/><basic-event name="RHR-MDP-FS-PB"/></members>
    <distribution><parameter name="Q-MDP-FS"/></distribution>
    <factors>
      <factor level="1"><float value="0.98"/></factor>
      <factor level="2"><float value="0.02"/></factor>
    </factors>
  </define-CCF-group>
  <define-CCF-group name="RHR-MOV-CC" model="alpha-factor">
    <label>Sump valves fail to open</label>
    <members><basic-event name="RHR-MOV-CC-SUMPA"/><basic-event name="RHR-MOV-CC-SUMPB"/></members>
    <distribution><parameter name="Q-MOV-CC"/></distribution>
    <factors>
      <factor level="1"><float value="0.98"/></factor>
      <factor level="2"><float value="0.02"/></factor>
    </factors>
  </define-CCF-group>
  <define-CCF-group name="RCS-PRV-CC" model="alpha-factor">
    <label>Relief valves fail to open</label>
    <members><basic-event name="RCS-PRV-CC-VA"/><basic-event name="RCS-PRV-CC-VB"/></members>
    <distribution><parameter name="Q-PRV-CC"/></distribution>
    <factors>
      <factor level="1"><float value="0.97"/></factor>
      <factor level="2"><float value="0.03"/></factor>
    </factors>
  </define-CCF-group>
  <model-data>
    <define-house-event name="HE-LOOP">
      <label>The initiator is a loss of off-site power</label>
      <constant value="false"/>
    </define-house-event>
    <define-basic-event name="ACC-CKV-CC-V1">
      <label>The check valve of accumulator 1 fails to open</label>
      <lognormal-deviate><float value="0.0001"/><float value="5"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="ACC-CKV-CC-V2">
      <label>The check valve of accumulator 2 fails to open</label>
      <lognormal-deviate><float value="0.0001"/><float value="5"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="ACC-CKV-CC-V3">
      <label>The check valve of accumulator 3 fails to open</label>
      <lognormal-deviate><float value="0.0001"/><float value="5"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="ACP-BAC-LP-BUSA">
      <label>AC bus A fails</label>
      <lognormal-deviate><float value="2e-05"/><float value="5"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="ACP-BAC-LP-BUSB">
      <label>AC bus B fails</label>
      <lognormal-deviate><float value="2e-05"/><float value="5"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="ACP-GRD-LP-TRIP">
      <label>The trip brings the grid down</label>
      <lognormal-deviate><float value="0.004"/><float value="3"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="AFW-MDP-FR-PA">
      <label>Auxiliary feedwater pump A fails to run</label>
      <exponential><parameter name="L-MDP-FR"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="AFW-MDP-FR-PB">
      <label>Auxiliary feedwater pump B fails to run</label>
      <exponential><parameter name="L-MDP-FR"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="AFW-MDP-TM-PA">
      <label>Auxiliary feedwater pump A is out for maintenance</label>
      <lognormal-deviate><float value="0.004"/><float value="2"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="AFW-MDP-TM-PB">
      <label>Auxiliary feedwater pump B is out for maintenance</label>
      <lognormal-deviate><float value="0.004"/><float value="2"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="AFW-TDP-FR-PT">
      <label>The turbine-driven pump fails to run</label>
      <lognormal-deviate><float value="0.02"/><float value="4"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="AFW-TDP-FS-PT">
      <label>The turbine-driven pump fails to start</label>
      <lognormal-deviate><float value="0.006"/><float value="4"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="AFW-TDP-TM-PT">
      <label>The turbine-driven pump is out for maintenance</label>
      <lognormal-deviate><float value="0.005"/><float value="2"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="AFW-TNK-FC-CST">
      <label>The condensate tank is unavailable</label>
      <lognormal-deviate><float value="2e-06"/><float value="10"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="CCW-HTX-PG-HXA">
      <label>Component cooling heat exchanger A is fouled</label>
      <lognormal-deviate><float value="3e-05"/><float value="6"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="CCW-HTX-PG-HXB">
      <label>Component cooling heat exchanger B is fouled</label>
      <lognormal-deviate><float value="3e-05"/><float value="6"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="CCW-MDP-FR-PA">
      <label>Component cooling pump A fails to run</label>
      <exponential><parameter name="L-MDP-FR"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="CCW-MDP-FR-PB">
      <label>Component cooling pump B fails to run</label>
      <exponential><parameter name="L-MDP-FR"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="CVC-XHE-XM-BORATE">
      <label>The crew does not borate</label>
      <lognormal-deviate><float value="0.02"/><float value="5"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="DCP-BDC-LP-BUSA">
      <label>DC bus A fails</label>
      <lognormal-deviate><float value="5e-06"/><float value="6"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="DCP-BDC-LP-BUSB">
      <label>DC bus B fails</label>
      <lognormal-deviate><float value="5e-06"/><float value="6"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="ECC-TNK-FC-RWST">
      <label>The refuelling water tank is unavailable</label>
      <lognormal-deviate><float value="2e-06"/><float value="10"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="EPS-DGN-TM-DGA">
      <label>Diesel A is out for maintenance</label>
      <lognormal-deviate><float value="0.012"/><float value="2"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="EPS-DGN-TM-DGB">
      <label>Diesel B is out for maintenance</label>
      <lognormal-deviate><float value="0.012"/><float value="2"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="HPI-MDP-FR-PA">
      <label>High-pressure injection pump A fails to run</label>
      <exponential><parameter name="L-MDP-FR"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="HPI-MDP-FR-PB">
      <label>High-pressure injection pump B fails to run</label>
      <exponential><parameter name="L-MDP-FR"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="HPI-MDP-TM-PA">
      <label>High-pressure injection pump A is out for maintenance</label>
      <lognormal-deviate><float value="0.004"/><float value="2"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="HPI-MDP-TM-PB">
      <label>High-pressure injection pump B is out for maintenance</label>
      <lognormal-deviate><float value="0.004"/><float value="2"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="HPI-XHE-XM-BLEED">
      <label>The crew does not start feed and bleed</label>
      <lognormal-deviate><float value="0.02"/><float value="5"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="MFW-SYS-FC-TRIP">
      <label>Main feedwater does not survive the trip</label>
      <lognormal-deviate><float value="0.05"/><float value="3"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="MSS-SRV-OO-STUCK">
      <label>A steam safety valve sticks open</label>
      <lognormal-deviate><float value="0.005"/><float value="4"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="MSS-XHE-XM-ISOLATE">
      <label>The crew does not isolate the steam generator</label>
      <lognormal-deviate><float value="0.002"/><float value="5"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="OEP-XHE-NR-02H">
      <label>Off-site power is not back in 2 hours</label>
      <lognormal-deviate><float value="0.3"/><float value="1.6"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="OEP-XHE-NR-08H">
      <label>Off-site power is not back in 8 hours</label>
      <lognormal-deviate><float value="0.07"/><float value="2.5"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="RCS-PHN-FC-PRESS">
      <label>The pressure peak is more than the valves relieve</label>
      <lognormal-deviate><float value="0.1"/><float value="2"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="RCS-PRV-OO-SBO">
      <label>A relief valve sticks open in a blackout</label>
      <lognormal-deviate><float value="0.002"/><float value="4"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="RCS-SEA-LK-SBO">
      <label>The coolant pump seals leak in a blackout</label>
      <lognormal-deviate><float value="0.05"/><float value="3"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="RHR-MDP-FR-PA">
      <label>Residual heat removal pump A fails to run</label>
      <exponential><parameter name="L-MDP-FR"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="RHR-MDP-FR-PB">
      <label>Residual heat removal pump B fails to run</label>
      <exponential><parameter name="L-MDP-FR"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="RHR-MDP-TM-PA">
      <label>Residual heat removal pump A is out for maintenance</label>
      <lognormal-deviate><float value="0.004"/><float value="2"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="RHR-MDP-TM-PB">
      <label>Residual heat removal pump B is out for maintenance</label>
      <lognormal-deviate><float value="0.004"/><float value="2"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="RHR-SMP-PG-SUMP">
      <label>The sump screens are plugged</label>
      <lognormal-deviate><float value="5e-05"/><float value="10"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="RHR-XHE-XM-COOL">
      <label>The crew does not cool the plant down</label>
      <lognormal-deviate><float value="0.01"/><float value="5"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="RHR-XHE-XM-RECIRC">
      <label>The crew does not switch to recirculation</label>
      <lognormal-deviate><float value="0.002"/><float value="5"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="RPS-LOG-FC-AUTO">
      <label>The automatic trip signal fails</label>
      <lognormal-deviate><float value="1e-05"/><float value="5"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="RPS-ROD-FC-RODS">
      <label>The control rods fail to drop</label>
      <lognormal-deviate><float value="1.2e-06"/><float value="8"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="RPS-XHE-XM-SCRAM">
      <label>The crew does not trip the reactor</label>
      <lognormal-deviate><float value="0.01"/><float value="5"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="SWS-INT-PG-INTAKE">
      <label>The service water intake is blocked</label>
      <lognormal-deviate><float value="4e-06"/><float value="10"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="SWS-MDP-FR-PA">
      <label>Service water pump A fails to run</label>
      <exponential><parameter name="L-MDP-FR"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="SWS-MDP-FR-PB">
      <label>Service water pump B fails to run</label>
      <exponential><parameter name="L-MDP-FR"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="SWS-STR-PG-SA">
      <label>Service water strainer A is plugged</label>
      <lognormal-deviate><float value="0.0002"/><float value="6"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="SWS-STR-PG-SB">
      <label>Service water strainer B is plugged</label>
      <lognormal-deviate><float value="0.0002"/><float value="6"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="AFW-MDP-FS-PA"><label>Auxiliary feedwater pump A fails to start</label></define-basic-event>
    <define-basic-event name="AFW-MDP-FS-PB"><label>Auxiliary feedwater pump B fails to start</label></define-basic-event>
    <define-basic-event name="DCP-BAT-LP-BATA"><label>Battery A gives no power</label></define-basic-event>
    <define-basic-event name="DCP-BAT-LP-BATB"><label>Battery B gives no power</label></define-basic-event>
    <define-basic-event name="EPS-DGN-FR-DGA"><label>Diesel A fails to run</label></define-basic-event>
    <define-basic-event name="EPS-DGN-FR-DGB"><label>Diesel B fails to run</label></define-basic-event>
    <define-basic-event name="EPS-DGN-FS-DGA"><label>Diesel A fails to start</label></define-basic-event>
    <define-basic-event name="EPS-DGN-FS-DGB"><label>Diesel B fails to start</label></define-basic-event>
    <define-basic-event name="HPI-MDP-FS-PA"><label>High-pressure injection pump A fails to start</label></define-basic-event>
    <define-basic-event name="HPI-MDP-FS-PB"><label>High-pressure injection pump B fails to start</label></define-basic-event>
    <define-basic-event name="RCS-PRV-CC-VA"><label>Relief valve A fails to open</label></define-basic-event>
    <define-basic-event name="RCS-PRV-CC-VB"><label>Relief valve B fails to open</label></define-basic-event>
    <define-basic-event name="RHR-MDP-FS-PA"><label>Residual heat removal pump A fails to start</label></define-basic-event>
    <define-basic-event name="RHR-MDP-FS-PB"><label>Residual heat removal pump B fails to start</label></define-basic-event>
    <define-basic-event name="RHR-MOV-CC-SUMPA"><label>Sump valve A fails to open</label></define-basic-event>
    <define-basic-event name="RHR-MOV-CC-SUMPB"><label>Sump valve B fails to open</label></define-basic-event>
    <define-basic-event name="SWS-MDP-FS-PA"><label>Service water pump A fails to start</label></define-basic-event>
    <define-basic-event name="SWS-MDP-FS-PB"><label>Service water pump B fails to start</label></define-basic-event>
    <define-parameter name="F-TRANS" unit="years-1">
      <label>Reactor trips with main feedwater available, per year</label>
      <lognormal-deviate><float value="0.7"/><float value="1.7"/><float value="0.95"/></lognormal-deviate>
    </define-parameter>
    <define-parameter name="F-LOMFW" unit="years-1">
      <label>Losses of main feedwater, per year</label>
      <lognormal-deviate><float value="0.06"/><float value="3"/><float value="0.95"/></lognormal-deviate>
    </define-parameter>
    <define-parameter name="F-LOOP" unit="years-1">
      <label>Losses of off-site power, per year</label>
      <lognormal-deviate><float value="0.03"/><float value="3"/><float value="0.95"/></lognormal-deviate>
    </define-parameter>
    <define-parameter name="F-SLOCA" unit="years-1">
      <label>Small loss-of-coolant accidents, per year</label>
      <lognormal-deviate><float value="0.0004"/><float value="5"/><float value="0.95"/></lognormal-deviate>
    </define-parameter>
    <define-parameter name="F-SGTR" unit="years-1">
      <label>Steam generator tube ruptures, per year</label>
      <lognormal-deviate><float value="0.0015"/><float value="3"/><float value="0.95"/></lognormal-deviate>
    </define-parameter>
    <define-parameter name="F-LLOCA" unit="years-1">
      <label>Large loss-of-coolant accidents, per year</label>
      <lognormal-deviate><float value="6e-06"/><float value="10"/><float value="0.95"/></lognormal-deviate>
    </define-parameter>
    <define-parameter name="Q-DGN-FS">
      <label>A diesel fails to start, per demand</label>
      <lognormal-deviate><float value="0.004"/><float value="3"/><float value="0.95"/></lognormal-deviate>
    </define-parameter>
    <define-parameter name="L-DGN-FR" unit="hours-1">
      <label>A running diesel fails, per hour</label>
      <lognormal-deviate><float value="0.0009"/><float value="3"/><float value="0.95"/></lognormal-deviate>
    </define-parameter>
    <define-parameter name="Q-MDP-FS">
      <label>A motor-driven pump fails to start, per demand</label>
      <lognormal-deviate><float value="0.001"/><float value="4"/><float value="0.95"/></lognormal-deviate>
    </define-parameter>
    <define-parameter name="L-MDP-FR" unit="hours-1">
      <label>A running motor-driven pump fails, per hour</label>
      <lognormal-deviate><float value="1.2e-05"/><float value="4"/><float value="0.95"/></lognormal-deviate>
    </define-parameter>
    <define-parameter name="Q-MOV-CC">
      <label>A motor-operated valve fails to open, per demand</label>
      <lognormal-deviate><float value="0.0008"/><float value="4"/><float value="0.95"/></lognormal-deviate>
    </define-parameter>
    <define-parameter name="Q-PRV-CC">
      <label>A relief valve fails to open, per demand</label>
      <lognormal-deviate><float value="0.003"/><float value="4"/><float value="0.95"/></lognormal-deviate>
    </define-parameter>
    <define-parameter name="Q-BAT-LP">
      <label>A battery gives no power, per demand</label>
      <lognormal-deviate><float value="4e-05"/><float value="6"/><float value="0.95"/></lognormal-deviate>
    </define-parameter>
  </model-data>
</opsa-mef>
