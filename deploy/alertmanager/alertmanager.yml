route:
  receiver: on-call
  group_by: [alertname, series]
  group_wait: 10s
  repeat_interval: 12h
  routes:
    - matchers: [severity = info]
      receiver: nobody

inhibit_rules:
  - source_matchers: [alertname = StreamchainDriftOnset]
    target_matchers: [alertname = StreamchainChainGrowing]
    equal: [job, series]

receivers:
  # Until this has an integration, alerts show only in Alertmanager's own page.
  - name: on-call
    # webhook_configs:
    #   - url: https://pager.example.com/hook
  - name: nobody
