apiVersion: 1
providers:
  - name: patrold
    type: file
    options:
      path: /etc/grafana/dashboards
