# Two sites, where three of eight machines wear. docs/cli.md lists every key.
#   streamchain simulate simulators/plant.yaml --output plant.csv
#   streamchain replay plant.csv
points: 30000     # of each machine
interval: 10ms    # between points
machines:
  - name: pump-1
    kind: pump          # pressure builds later and sags, and the valve slams
    period: 100         # points a cycle
    noise: 0.01         # as a fraction of the sensor's range
    onset_cycle: 150    # leave it out for a machine that stays healthy
    wear_cycles: 100    # from the onset until it is worn out
    labels: {site: north}
  - {name: pump-2, kind: pump, labels: {site: north}}
  - {name: pump-3, kind: pump, period: 83.7, noise: 0.03, labels: {site: south}}

  # The stem sticks, so that it closes later and later.
  - {name: valve-1, kind: valve, period: 120, onset_cycle: 130, labels: {site: south}}
  - {name: valve-2, kind: valve, period: 120, labels: {site: south}}
  - {name: valve-3, kind: valve, period: 61.3, labels: {site: north}}

  # Capacity fades, so that the knee of the discharge comes sooner.
  - {name: battery-1, kind: battery, onset_cycle: 180, labels: {site: north}}
  - {name: battery-2, kind: battery, labels: {site: south}}
