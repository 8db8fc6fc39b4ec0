// Every key of a service is translated or named here, so that one which the model gains is never lost in silence.
import type { Service } from "../compose/model/types.ts";
import { note } from "./application.ts";

const TRANSLATED = `annotations cap_add cap_drop command configs container_name cpu_period cpu_quota cpu_shares cpus deploy
  dns_opt dns_search entrypoint environment expose extra_hosts gpus group_add healthcheck hostname image init ipc labels links
  mem_limit mem_reservation name network_mode networks pid platform ports post_start pre_start pre_stop privileged pull_policy
  read_only restart scale secrets security_opt shm_size stdin_open stop_grace_period sysctls tmpfs tty user volumes
  volumes_from working_dir`;
/** These concern the work on this machine, and not the running service. */
const LOCAL = "attach build develop env_file label_file profiles pull_refresh_after";
const HANDLED = new Set(`${TRANSLATED} ${LOCAL}`.split(/\s+/));

const REMEDIES: Record<string, string> = {
  depends_on: "All pods start at once, so have it retry or exit until the others are ready.",
  devices: "Request the device through a device plugin.",
  dns: "Forward to those servers from the cluster's DNS.",
  external_links: "Make a Service of that name.",
  logging: "Collect the logs from the nodes.",
  pids_limit: "Set podPidsLimit in the kubelet's configuration.",
  runtime: "Set runtimeClassName in the pod.",
  stop_signal: "Set STOPSIGNAL in the image.",
  ulimits: "Set them in the entrypoint, or on the nodes.",
  use_api_socket: "A node has no such socket, so run Cubby in the pod.",
  userns_mode: "Set hostUsers in the pod.",
};
const DEPLOY_REMEDIES: Record<string, string> = {
  placement: "Set nodeSelector or affinity in the pod.",
  update_config: "Set strategy in the Deployment.",
  rollback_config: "Use 'kubectl rollout undo'.",
  labels: "Move them to the service's own labels.",
  endpoint_mode: "Set clusterIP in the Service.",
};

export function noteLeftOut(service: Service): void {
  for (const [key, value] of Object.entries(service)) {
    if (!value || HANDLED.has(key) || key.startsWith("x-")) continue;
    note(
      service,
      `${key} is left out. ${REMEDIES[key] ?? "A pod has no such setting, so check that it can do without."}`,
    );
  }
  for (const key of Object.keys(service.deploy ?? {})) {
    if (Object.hasOwn(DEPLOY_REMEDIES, key)) note(service, `deploy.${key} is left out. ${DEPLOY_REMEDIES[key]}`);
  }
}
