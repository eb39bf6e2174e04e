# A node is drained only while each of its pods has a ready twin.
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: novare-clock}
spec:
  maxUnavailable: 1
  selector: {matchLabels: {app: novare, service: clock}}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: novare-novation}
spec:
  maxUnavailable: 1
  selector: {matchLabels: {app: novare, service: novation}}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: novare-margin-call}
spec:
  maxUnavailable: 1
  selector: {matchLabels: {app: novare, service: margin-call}}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: novare-auction-engine}
spec:
  maxUnavailable: 1
  selector: {matchLabels: {app: novare, service: auction-engine}}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: novare-settlement-monitor}
spec:
  maxUnavailable: 1
  selector: {matchLabels: {app: novare, service: settlement-monitor}}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: novare-default-management}
spec:
  maxUnavailable: 1
  selector: {matchLabels: {app: novare, service: default-management}}
