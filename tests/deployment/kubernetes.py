"""The resources that the kustomization lists."""

import yaml

from tests.commands import ROOT

FOLDER = ROOT / "deploy/kubernetes"
KUSTOMIZATION = yaml.safe_load((FOLDER / "kustomization.yaml").read_text())
RESOURCES = [
    resource
    for name in KUSTOMIZATION["resources"]
    for document in yaml.safe_load_all((FOLDER / name).read_text())
    for resource in document.get("items", [document])
]


def specs(kind):
    return {each["metadata"]["name"]: each["spec"] for each in RESOURCES if each["kind"] == kind}


def pod(service):
    return specs("Deployment")[f"novare-{service}"]["template"]["spec"]
