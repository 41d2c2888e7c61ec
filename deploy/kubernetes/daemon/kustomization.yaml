# One site's daemon. A site adds its namespace, a ConfigMap "site" and its broker user.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [patrold.yaml]
configMapGenerator:
  - name: settings
    literals:
      - PATROLD_BROKER=mqtt://mosquitto.patrol.svc:1883
      - PATROLD_PASSWORD_FILE=/etc/patrold-secrets/password
      - PATROLD_HTTP=0.0.0.0:8080
      - PATROLD_HTTP_TOKEN_FILE=/etc/patrold-secrets/token
