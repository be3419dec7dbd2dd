apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: peakward

resources:
  - deployment.yaml
  - service.yaml
  - disruption-budget.yaml
  # With the Prometheus Operator, add:
  # - service-monitor.yaml

# The ConfigMap's name carries a hash of the file, so a changed config rolls the pods.
configMapGenerator:
  - name: peakward
    files: [peakward.toml]

images:
  - name: peakward
    newName: registry.example.com/peakward
    newTag: 0.2.0
