# The least that `streamchain run --config` needs. Messages look like this:
#   {"series": "pump-1", "timestamp": 1700000000.25, "value": 2.4}
# Each series appears by itself, and its window is estimated from its first cycles.
# Metrics and the page are on http://127.0.0.1:9464, and state is kept in ./streamchain-state.
kafka:
  bootstrap_servers: ["127.0.0.1:9092"]
  topics: [sensors]
