# One cycle a second. The pump starts to wear after two minutes, the valve after five and the
# battery after eight. Each is overhauled every half hour, and wears again.
interval: 10ms
machines:
  - {name: pump-worn, kind: pump, onset_cycle: 120, overhaul_cycles: 1800, labels: {site: north}}
  - {name: valve-worn, kind: valve, onset_cycle: 300, overhaul_cycles: 1800, labels: {site: north}}
  - {name: battery-worn, kind: battery, onset_cycle: 480, overhaul_cycles: 1800, labels: {site: south}}
  - {name: pump-healthy, kind: pump, labels: {site: south}}
  - {name: valve-healthy, kind: valve, labels: {site: south}}
  - {name: battery-healthy, kind: battery, labels: {site: north}}
