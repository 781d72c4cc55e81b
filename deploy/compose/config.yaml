kafka:
  bootstrap_servers: ["kafka:19092"]
  topics:
    - {name: sensors, labels: [site]}
http: {listen: "0.0.0.0:9464"}  # inside the container; compose publishes it on loopback
defaults: {window: 100}
