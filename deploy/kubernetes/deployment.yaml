apiVersion: apps/v1
kind: Deployment
metadata:
  name: streamchain
  labels:
    app.kubernetes.io/name: streamchain
spec:
  replicas: 2  # of use up to the number of partitions
  selector:
    matchLabels:
      app.kubernetes.io/name: streamchain
  template:
    metadata:
      labels:
        app.kubernetes.io/name: streamchain
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 60  # for the last checkpoint
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: streamchain
      containers:
        - name: streamchain
          image: streamchain:0.1.0
          args: [run, --config, /etc/streamchain/config.yaml]
          envFrom:
            - secretRef: {name: streamchain, optional: true}
          ports:
            - {name: http, containerPort: 9464}
          # /healthz stays 200 while the broker is away: a restart would not bring it back.
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 90
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: {cpu: "2", memory: 2Gi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: config, mountPath: /etc/streamchain, readOnly: true}
      volumes:
        - name: config
          configMap: {name: streamchain}
