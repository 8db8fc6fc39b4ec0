// Commands of Docker that Cubby does not have: why not, and what to do instead.

type Absence = [reason: string, hint: string];

const ONE_MACHINE: Absence = [
  "Cubby has no swarm mode",
  "Use 'cubby compose' on this machine, or 'cubby kube generate' for a cluster.",
];
const NO_DAEMON: Absence = ["Cubby has no daemon to connect to", 'Use the context "default", which is this machine.'];

export const ABSENT_COMMANDS: Record<string, Absence> = {
  checkpoint: ["saving a process needs root", "'cubby commit' saves a container's files."],
  "compose bridge": ["Cubby runs no transformation images", "Use 'cubby kube generate -f FILE' for Kubernetes."],
  "compose publish": ["Cubby keeps no Compose files in registries", "Use 'cubby compose push' for the images."],
  config: ONE_MACHINE,
  "context create": NO_DAEMON,
  "context export": NO_DAEMON,
  "context import": NO_DAEMON,
  "context rm": NO_DAEMON,
  "context update": NO_DAEMON,
  node: ONE_MACHINE,
  plugin: ["plugins run in Docker's daemon", "See 'cubby run --help' for the drivers that are built in."],
  search: ["searching is no part of the registry protocol that Cubby speaks", "Use the registry's web site."],
  secret: ONE_MACHINE,
  service: ONE_MACHINE,
  stack: ONE_MACHINE,
  swarm: ONE_MACHINE,
  trust: ["Cubby neither signs images nor checks signatures", "Name images by digest."],
  "volume update": ONE_MACHINE,
};
