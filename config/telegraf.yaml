# Telegraf's Kafka output as it comes: line protocol, with no key.
#   pump,id=p1,site=north,host=gw-2 bar=2.4,rpm=900i 1700000000000000000
kafka:
  bootstrap_servers: ["127.0.0.1:9092"]
  topics:
    - name: telegraf
      format: influx
      unkeyed: true       # a series is spread over the partitions, so one daemon merges them all
      series: [id]        # the tags that tell machines apart; `host` may change without harm
      values: [bar]       # the fields to watch; all numeric ones if left out
      labels: [site]

defaults:
  window: auto
