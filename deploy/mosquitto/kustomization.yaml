# Hands this folder's files to ../kubernetes/broker.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
configMapGenerator:
  - name: mosquitto
    files: [mosquitto.conf, acl]
