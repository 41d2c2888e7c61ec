apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: patrol-museum
resources: [../../kubernetes/daemon]
configMapGenerator:
  - name: site
    files: [site.yaml]
  - name: settings
    behavior: merge
    literals: [PATROLD_USERNAME=museum-daemon]
