# Headless, because each pod holds series of its own and must be scraped by itself, ready or not.
apiVersion: v1
kind: Service
metadata:
  name: streamchain
  labels:
    app.kubernetes.io/name: streamchain
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: streamchain
  ports:
    - {name: http, port: 9464, targetPort: http}
