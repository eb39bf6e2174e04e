# Two pods of each worker. One with no shard is a standby. The first defines what all share.
apiVersion: v1
kind: List
items:
  - apiVersion: apps/v1
    kind: Deployment
    metadata: {name: novare-clock}
    spec:
      <<: &rollout
        replicas: 2
        strategy: {rollingUpdate: {maxSurge: 1, maxUnavailable: 0}}
        # A new pod may be given a shard, and is not ready before it has restored it.
        progressDeadlineSeconds: 3600
      selector: {matchLabels: {app: novare, service: clock}}
      template:
        metadata: {labels: {app: novare, service: clock}}
        spec:
          <<: &pod
            automountServiceAccountToken: false
            # Service links would add variables that begin with NOVARE_.
            enableServiceLinks: false
            terminationGracePeriodSeconds: 30
            securityContext:
              runAsNonRoot: true
              runAsUser: 10001
              runAsGroup: 10001
              fsGroup: 10001
              seccompProfile: {type: RuntimeDefault}
            topologySpreadConstraints:
              - topologyKey: kubernetes.io/hostname
                maxSkew: 1
                whenUnsatisfiable: ScheduleAnyway
                labelSelector: {matchLabels: {app: novare}}
                matchLabelKeys: [service, pod-template-hash]
          containers:
            - <<: &container
                name: novare
                image: novare
                envFrom: [{configMapRef: {name: novare-settings}}]
                securityContext:
                  allowPrivilegeEscalation: false
                  readOnlyRootFilesystem: true
                  capabilities: {drop: [ALL]}
                ports: [{name: health, containerPort: 8080}]
                readinessProbe:
                  httpGet: {path: /ready, port: health}
                  timeoutSeconds: 10
                # Not /ready, which fails in a restore or an outage. A restart would cure neither.
                livenessProbe:
                  httpGet: {path: /metrics, port: health}
                  timeoutSeconds: 15
                  periodSeconds: 20
                  failureThreshold: 9
              args: [worker, clock]
              resources: {requests: {cpu: 100m, memory: 256Mi}, limits: {memory: 3Gi}}
              volumeMounts: &mounts
                - &at-secrets {name: secrets, mountPath: /etc/novare/secrets, readOnly: true}
                - &at-trust {name: trust, mountPath: /etc/novare/trust, readOnly: true}
                - &at-rulebook {name: rulebook, mountPath: /etc/novare/rulebook, readOnly: true}
                - &at-tmp {name: tmp, mountPath: /tmp}
          volumes:
            - {name: secrets, secret: {secretName: novare-clock, defaultMode: 288}}  # 0440
            - &trust {name: trust, configMap: {name: novare-trust}}
            - &rulebook {name: rulebook, configMap: {name: novare-rulebook}}
            - &tmp {name: tmp, emptyDir: {sizeLimit: 100Mi}}

  - apiVersion: apps/v1
    kind: Deployment
    metadata: {name: novare-novation}
    spec:
      <<: *rollout
      selector: {matchLabels: {app: novare, service: novation}}
      template:
        metadata: {labels: {app: novare, service: novation}}
        spec:
          <<: *pod
          containers:
            - <<: *container
              args: [worker, novation]
              resources: {requests: {cpu: 1, memory: 2Gi}, limits: {memory: 3Gi}}
              volumeMounts: *mounts
          volumes:
            - {name: secrets, secret: {secretName: novare-novation, defaultMode: 288}}
            - *trust
            - *rulebook
            - *tmp

  - apiVersion: apps/v1
    kind: Deployment
    metadata: {name: novare-margin-call}
    spec:
      <<: *rollout
      selector: {matchLabels: {app: novare, service: margin-call}}
      template:
        metadata: {labels: {app: novare, service: margin-call}}
        spec:
          <<: *pod
          containers:
            - <<: *container
              args: [worker, margin-call]
              resources: {requests: {cpu: 1, memory: 2Gi}, limits: {memory: 3Gi}}
              volumeMounts: *mounts
          volumes:
            - {name: secrets, secret: {secretName: novare-margin-call, defaultMode: 288}}
            - *trust
            - *rulebook
            - *tmp

  - apiVersion: apps/v1
    kind: Deployment
    metadata: {name: novare-auction-engine}
    spec:
      <<: *rollout
      selector: {matchLabels: {app: novare, service: auction-engine}}
      template:
        metadata: {labels: {app: novare, service: auction-engine}}
        spec:
          <<: *pod
          containers:
            - <<: *container
              args: [worker, auction-engine]
              resources: {requests: {cpu: 100m, memory: 256Mi}, limits: {memory: 3Gi}}
              volumeMounts: *mounts
          volumes:
            - {name: secrets, secret: {secretName: novare-auction-engine, defaultMode: 288}}
            - *trust
            - *rulebook
            - *tmp

  - apiVersion: apps/v1
    kind: Deployment
    metadata: {name: novare-settlement-monitor}
    spec:
      <<: *rollout
      selector: {matchLabels: {app: novare, service: settlement-monitor}}
      template:
        metadata: {labels: {app: novare, service: settlement-monitor}}
        spec:
          <<: *pod
          containers:
            - <<: *container
              args: [worker, settlement-monitor]
              resources: {requests: {cpu: 100m, memory: 256Mi}, limits: {memory: 3Gi}}
              volumeMounts: *mounts
          volumes:
            - {name: secrets, secret: {secretName: novare-settlement-monitor, defaultMode: 288}}
            - *trust
            - *rulebook
            - *tmp

  - apiVersion: apps/v1
    kind: Deployment
    metadata: {name: novare-default-management}
    spec:
      <<: *rollout
      selector: {matchLabels: {app: novare, service: default-management}}
      template:
        metadata: {labels: {app: novare, service: default-management}}
        spec:
          <<: *pod
          containers:
            - <<: *container
              args: [worker, default-management]
              resources: {requests: {cpu: 250m, memory: 512Mi}, limits: {memory: 3Gi}}
              volumeMounts: *mounts
          volumes:
            - {name: secrets, secret: {secretName: novare-default-management, defaultMode: 288}}
            - *trust
            - *rulebook
            - *tmp

  - apiVersion: apps/v1
    kind: Deployment
    metadata: {name: novare-gateway}
    spec:
      # Only one at a time: its rate limits and its locks on approvals are in its own memory.
      replicas: 1
      strategy: {type: Recreate}
      progressDeadlineSeconds: 3600
      selector: {matchLabels: {app: novare, service: gateway}}
      template:
        metadata: {labels: {app: novare, service: gateway}}
        spec:
          <<: *pod
          containers:
            - <<: *container
              args: [worker, gateway]
              resources: {requests: {cpu: 500m, memory: 512Mi}, limits: {memory: 3Gi}}
              env: [{name: NOVARE_HTTP_VIEWS, value: /var/lib/novare}]
              volumeMounts:
                - *at-secrets
                - *at-trust
                - *at-rulebook
                - *at-tmp
                - {name: views, mountPath: /var/lib/novare}
          volumes:
            - {name: secrets, secret: {secretName: novare-gateway, defaultMode: 288}}
            - *trust
            - *rulebook
            - *tmp
            - {name: views, persistentVolumeClaim: {claimName: novare-views}}

  - apiVersion: v1
    kind: PersistentVolumeClaim
    metadata: {name: novare-views}
    spec:
      accessModes: [ReadWriteOnce]
      resources: {requests: {storage: 20Gi}}
