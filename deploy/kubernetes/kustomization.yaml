# kubectl apply -k deploy/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [deployment.yaml, service.yaml]
images:
  # Build deploy/Dockerfile, push it to a registry of your own, and name it here.
  - {name: streamchain, newName: registry.example.com/streamchain, newTag: 0.1.0}
configMapGenerator:
  # The generated name changes with the file, so an edit rolls the pods.
  - {name: streamchain, files: [config.yaml]}
