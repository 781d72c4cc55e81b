# Machines that never wear, but tempt a detector: noisy, nearly free of noise, or with a cycle that
# is not a whole number of points. None should alert.
points: 30000
interval: 10ms
machines:
  - {name: pump-noisy, kind: pump, noise: 0.15}
  - {name: pump-sliding, kind: pump, period: 100.02, noise: 0.001}
  - {name: valve-quiet, kind: valve, noise: 0}
  - {name: valve-quick, kind: valve, period: 23.4}
  - {name: battery-noisy, kind: battery, noise: 0.1}
  - {name: battery-sliding, kind: battery, period: 99.9, noise: 0.002}
