# The shared broker, and one line to each site.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - broker
  - ../sites/depot
  - ../sites/museum
images:
  - {name: patrold, newName: registry.example.com/patrold, newTag: 0.1.0}
