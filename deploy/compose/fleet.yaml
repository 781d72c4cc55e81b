# One cycle a second. The pump starts to wear after two minutes, the valve after five and the
# battery after eight. Each wears for five minutes, and is overhauled every half hour.
interval: 10ms
machines:
  - {name: pump-worn, kind: pump, labels: {site: north},
     onset_cycle: 120, wear_cycles: 300, overhaul_cycles: 1800}
  - {name: valve-worn, kind: valve, labels: {site: north},
     onset_cycle: 300, wear_cycles: 300, overhaul_cycles: 1800}
  - {name: battery-worn, kind: battery, labels: {site: south},
     onset_cycle: 480, wear_cycles: 300, overhaul_cycles: 1800}
  - {name: pump-healthy, kind: pump, labels: {site: south}}
  - {name: valve-healthy, kind: valve, labels: {site: south}}
  - {name: battery-healthy, kind: battery, labels: {site: north}}
