# ./run works on a copy of this folder, to which it adds the access files, the arguments and a name suffix.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [volume.yaml, master.yaml, worker.yaml]
secretGenerator:
  - name: sbvrp-access
    files: [access.json, access.key]
