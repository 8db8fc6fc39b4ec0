// The parts of Docker that Cubby does not have. Clients probe for them, and branch on the status.
import { HttpError } from "../http/errors.ts";
import { type Route, route } from "../http/route.ts";

const NOT_A_MANAGER =
  'This node is not a swarm manager. Use "docker swarm init" or "docker swarm join" to connect this node to swarm and try again.';

export const NO_BUILDKIT = "Cubby does not serve BuildKit's protocol. Set DOCKER_BUILDKIT=0, or use 'cubby build'.";

function refusal(line: string, status: number, message: string): Route {
  return route(line, ({ name }) => {
    throw new HttpError(
      status,
      message.replace("{name}", () => name),
    );
  });
}

export const absentRoutes = [
  refusal("POST /swarm/leave", 503, "This node is not part of a swarm"),
  refusal("POST /swarm/(init|join)", 503, "Cubby has no swarm mode"),
  refusal("\\w+ /(swarm|nodes|services|tasks|secrets|configs)(/.*)?", 503, NOT_A_MANAGER),
  refusal("PUT /volumes/.+", 503, NOT_A_MANAGER),
  route("GET /plugins", () => []),
  refusal("\\w+ /plugins/(privileges|pull|create)", 501, "Cubby has no plugins"),
  refusal("\\w+ /plugins/{name}/(json|enable|disable|upgrade|push|set)", 404, 'plugin "{name}" not found'),
  refusal("DELETE /plugins/{name}", 404, 'plugin "{name}" not found'),
  refusal("GET /images/search", 501, "Cubby cannot search a registry. Use the registry's web site."),
  refusal("(GET|POST) /containers/.+/checkpoints", 501, "Cubby has no checkpoints: saving a process needs root"),
  refusal("POST /(session|grpc|build/cancel)", 501, NO_BUILDKIT),
];
