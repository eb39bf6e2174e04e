# Set the image and the settings, and create the secrets as docs/deployment.md says.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: novare
resources: [workers.yaml, disruption.yaml, network.yaml]

images:
  - {name: novare, newName: registry.example/novare, newTag: 0.2.0}

# Their names carry a digest, so a change replaces the pods.
configMapGenerator:
  - name: novare-settings
    envs: [settings.env]
  - name: novare-rulebook
    files: [rulebook/novation.toml]
