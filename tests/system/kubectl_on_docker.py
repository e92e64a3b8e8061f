"""Stands in for kubectl and a cluster. It validates the manifests against the API's schemas, and runs their containers
under Docker with the same commands, users, mounts and service names. $CLUSTER is a folder for its volumes."""

import base64
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import kubernetes_validate
import yaml

CLUSTER = Path(os.environ["CLUSTER"])


def docker(*words, check=True):
    return subprocess.run(["docker", *words], check=check, stdout=subprocess.PIPE, text=True).stdout.strip()


def objects(words):
    """All of the manifest's objects, and those that the label selector picks."""
    everything = list(yaml.safe_load_all(Path(words[words.index("-f") + 1]).read_text()))
    if "-l" not in words:
        return everything, everything
    key, negated, value = re.fullmatch(r"(.*?)(!?)=(.*)", words[words.index("-l") + 1]).groups()
    return everything, [
        one for one in everything if (one["metadata"].get("labels", {}).get(key) == value) != bool(negated)
    ]


def pod_names(one):
    name = one["metadata"]["name"]
    return {
        "Pod": [name],
        "Job": [f"{name}-{index}" for index in range(one.get("spec", {}).get("parallelism", 1))],
    }.get(one["kind"], [])


def mount(pod, volume, group, everything):
    if "persistentVolumeClaim" in volume:
        folder = CLUSTER / volume["persistentVolumeClaim"]["claimName"]
    else:
        folder, wanted = CLUSTER / pod, volume["secret"]
        [data] = [one["data"] for one in everything if one["metadata"]["name"] == wanted["secretName"]]
        folder.mkdir()
        for item in wanted.get("items", [{"key": key, "path": key} for key in data]):
            (folder / item["path"]).write_bytes(base64.b64decode(data[item["key"]]))
            (folder / item["path"]).chmod(wanted["defaultMode"])
            os.chown(folder / item["path"], 0, group)
    os.chown(folder, 0, group)
    folder.chmod(0o2770)
    return folder


def start(pod, template, everything, network):
    spec, labels = template["spec"], template.get("metadata", {}).get("labels") or {}
    [container], user = spec["containers"], spec["securityContext"]
    folders = {volume["name"]: mount(pod, volume, user["fsGroup"], everything) for volume in spec["volumes"]}
    options = [f"--name={pod}", f"--network={network}", f"--user={user['runAsUser']}:{user['runAsGroup']}"]
    options += [f"--volume={folders[one['name']]}:{one['mountPath']}" for one in container["volumeMounts"]]
    options += [f"--workdir={container.get('workingDir', '/')}"]
    for service in everything:
        if service["kind"] == "Service" and service["spec"]["selector"].items() <= labels.items():
            options.append(f"--network-alias={service['metadata']['name']}")
    program, *command = container.get("command", ["sbvrp"])
    arguments = [word.replace("$$", "$") for word in container.get("args", [])]
    docker("run", "--detach", *options, f"--entrypoint={program}", container["image"], *command, *arguments)
    if probe := container.get("readinessProbe"):
        assert any(
            subprocess.run(["docker", "exec", pod, *probe["exec"]["command"]], capture_output=True).returncode == 0
            for _ in range(50)
        )


def main(verb, *words):
    if verb == "kustomize":
        os.execv(os.environ["REAL_KUBECTL"], ["kubectl", verb, *words])
    elif verb == "exec":
        os.execvp("docker", ["docker", "exec", *(word for word in words if word != "--")])
    elif verb in ("get", "logs"):
        pod = words[0].removeprefix("job/") + "-0"
        state = docker("inspect", "-f", "{{.State.Running}} {{.State.ExitCode}}", pod)
        print(docker("logs", pod) if verb == "logs" else {"false 0": "Complete", "true 0": ""}.get(state, "Failed"))
    elif verb == "delete" and "-f" not in words:
        docker("rm", "--force", words[0].removeprefix("pod/"))
    elif verb in ("apply", "delete"):
        everything, chosen = objects(words)
        [claim] = [one for one in everything if one["kind"] == "PersistentVolumeClaim"]
        network = claim["metadata"]["name"]
        if verb == "apply" and not (CLUSTER / network).exists():
            (CLUSTER / network).mkdir(parents=True)
            docker("network", "create", "--internal", network)
        for one in chosen:
            kubernetes_validate.validate(one, "1.31", strict=True)
            for pod in pod_names(one):
                if verb == "apply":
                    start(pod, one["spec"].get("template", one), everything, network)
                else:
                    docker("rm", "--force", pod, check=False)
                    shutil.rmtree(CLUSTER / pod, ignore_errors=True)
        if verb == "delete" and claim in chosen:
            docker("network", "rm", network)
            shutil.rmtree(CLUSTER / network)
    else:
        assert verb == "wait", verb


if __name__ == "__main__":
    main(*sys.argv[1:])
