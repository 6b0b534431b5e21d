"""Reads SAPHIRE's models: the solver's input (.JSInp) and the MAR-D export.

An export's files are read as follows. Its index is followed only within its own folder.

- .BEI, .BEC and .BER hold events, compound events and common cause.
- .FTL and .FTA hold fault trees and their flag sets.
- .SQL, .SQA and .ETA hold sequences, their end states and flag sets, and initiators. Without .SQL
  the trees of .ETL are linked here, which is refused if .ETR has linkage rules.
- .CSI holds flag sets and change sets.
- .FAY, .ETY, .SQY, .FAS and .FTY hold post-processing rules.
- .BED, .FTD, .GTD, .ETD, .SQD, .ESD and .FAD hold labels.
- .SQP, .ETP, .FAP, .FAL and .BET are left out, with a warning.

A few names are our own. `GATE@FTF-LOOP` is a gate under a fault tree's own flag set, and `GATE@2`
is other logic under a name that is taken. `EVENT@flag` is the gate through which flag sets reach a
basic event, and `TREE@event` stands for a tree with process flag W. The gates of a .JSInp file have
no names, so they are `gate-12` and so on.
"""
