# A pump that wears, is overhauled, and wears again: an alert fires and resolves, and then a new one
# fires. With --endless it goes on for ever, which suits a test of paging.
points: 90000
interval: 10ms
machines:
  - {name: pump-worn, kind: pump, onset_cycle: 150, wear_cycles: 80, overhaul_cycles: 450}
  - {name: pump-healthy, kind: pump}
