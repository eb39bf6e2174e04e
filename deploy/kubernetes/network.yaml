# Its name resolves to every pod, for Prometheus.
apiVersion: v1
kind: Service
metadata: {name: novare-metrics}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app: novare}
  ports: [{name: health, port: 8080, targetPort: health}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {name: novare-workers}
spec:
  podSelector: {matchLabels: {app: novare}}
  policyTypes: [Ingress]
  ingress:
    - from: [{namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: monitoring}}}]
      ports: [{port: health}]
---
apiVersion: v1
kind: Service
metadata: {name: novare-gateway}
spec:
  selector: {app: novare, service: gateway}
  ports: [{name: http, port: 80, targetPort: 8000}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {name: novare-gateway}
spec:
  podSelector: {matchLabels: {app: novare, service: gateway}}
  policyTypes: [Ingress]
  ingress:
    - from: [{namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: ingress}}}]
      ports: [{port: 8000}]
