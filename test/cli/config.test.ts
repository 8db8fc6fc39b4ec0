// The keys of Docker's config.json besides credentials, and CLI plugins.
import { hash } from "node:crypto";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { suite } from "../support/suite.ts";

const test = suite({ shared: (ws) => ws.image() });

const configure = (ws, config) =>
  ws.write({ ".docker/config.json": typeof config === "string" ? config : JSON.stringify(config) });

test("pruneFilters protect, yield to a flag, and stop a prune when they cannot be read", async (ws) => {
  configure(ws, { pruneFilters: ["label!=keep"] });
  for (const name of ["keep", "drop"]) {
    await ws.ok(["create", "--name", name, "--label", name, "busybox", "true"]);
    for (const kind of ["volume", "network"]) await ws.ok([kind, "create", "--label", name, name]);
  }
  assert.match(await ws.ok(["volume", "prune", "-af"]), /^Deleted Volumes:\ndrop\n\n/);
  assert.is(await ws.ok(["network", "prune", "-f"]), "Deleted Networks:\ndrop\n");
  assert.match(await ws.ok(["system", "prune"], { input: "y\n" }), "filtered with:\n  - label!=keep\n");
  for (const broken of [
    '{"pruneFilters": ["label!=keep"],}',
    { pruneFilters: "label!=keep" },
    { pruneFilters: ["keep"] },
  ])
    for (const kind of ["container", "image"]) {
      configure(ws, broken);
      assertRefused(await ws.cubby([kind, "prune", "-f"]), 1, /cannot apply pruneFilters of .*config.json/);
    }
  assert.is(await ws.ok(["ps", "-a", "--format", "{{.Names}}"]), "keep");
  configure(ws, { pruneFilters: ["label!=keep"] });
  await ws.ok(["builder", "prune", "-f"]);
  assert.match(await ws.ok(["container", "prune", "-f", "--filter", "label=keep"]), "Deleted Containers");
});

test("proxies reach containers and build steps, and stay out of images", async (ws) => {
  const proxies = {
    default: { httpProxy: "http://proxy.test", noProxy: "here" },
    "unix:///other": { ftpProxy: "ftp" },
  };
  configure(ws, { proxies });
  const list = "env | grep -i _proxy= | sort | xargs";
  const run = (flags, env) => ws.ok(["run", "--rm", "--net=none", ...flags, "busybox", "sh", "-c", list], { env });
  assert.is(
    await run(["-e", "http_proxy=own", "-e", "NO_PROXY"]),
    "HTTP_PROXY=http://proxy.test http_proxy=own no_proxy=here",
  );
  assert.is(await run([], { DOCKER_HOST: "unix:///other" }), "FTP_PROXY=ftp ftp_proxy=ftp");
  const input = 'FROM busybox\nRUN test "$HTTP_PROXY $no_proxy" = "http://proxy.test own"\n';
  await ws.ok(["build", "-qt", "app", "--network=none", "--build-arg", "no_proxy=own", "-"], { input });
  assert.not.match(await ws.ok(["inspect", "app"]), "proxy.test");
});

test("formats and detach keys are defaults, in a file as people save it", async (ws) => {
  const formats = { PSFormat: "c {{.Names}}", imagesFormat: "i {{.Tag}}", statsFormat: "s {{.Name}}" };
  const config = { ...formats, networksFormat: "n {{.Name}}", volumesFormat: "v {{.Name}}", detachKeys: "ctrl-" };
  ws.write({ ".docker/config.json": Buffer.from(`\ufeff${JSON.stringify(config)}\r\n`, "utf16le") });
  const id = await ws.ok(["create", "-t", "--name", "box", "-v", "data:/data", "busybox", "true"]);
  const { stdout, stderr } =
    await ws.shell(`cubby ps -l; cubby ps -lq; cubby ps -l --format {{.State}}; cubby images busybox
    cubby network ls -f name=host; cubby volume ls -f name=data; cubby stats --no-stream box`);
  assert.is(stdout + stderr, `c box\n${id.slice(0, 12)}\ncreated\ni latest\nn host\nv data\ns box\n`);
  assertRefused(await ws.cubby(["start", "-a", "box"]), 125, /detachKeys in config.json: Invalid detach keys/);
  await ws.ok(["start", "-a", "--detach-keys", "ctrl-x", "box"]);
});

test("what cannot take effect gives one warning, and the command goes on", async (ws) => {
  const warnings = async (config, ...args) => {
    configure(ws, config);
    const { status, stderr } = await ws.cubby(args.length > 0 ? args : ["volume", "prune", "-f"]);
    assert.is(status, 0, stderr);
    return stderr;
  };
  assert.match(await warnings("{"), /^WARNING: Error loading config file .*: it is not a valid JSON object.\n$/);
  assert.match(await warnings({ psFormat: 1 }), /^WARNING: .*invalid psFormat: it must be a string.\n$/);
  const noOps = { HttpHeaders: { A: "b" }, aliases: { builder: "other" }, features: { hooks: "true" } };
  assert.match(await warnings(noOps, "info"), /HttpHeaders .*\n.*aliases.builder .*\n.*features.hooks .*no effect/);
  const local = JSON.stringify({ Endpoints: { docker: { Host: "unix:///nowhere" } } });
  ws.write({ [`.docker/contexts/meta/${hash("sha256", "rootless")}/meta.json`]: local });
  assert.is(await warnings({ currentContext: "rootless" }), "");
  assert.match(await warnings({ currentContext: "far", other: 1 }), /^WARNING: currentContext "far" .*no effect.*\n$/);
  await ws.ok(["context", "use", "default"]);
  assert.equal(JSON.parse(ws.read(".docker/config.json")), { other: 1 });
});

test("a plugin is a command, unless Cubby has one of its name", async (ws) => {
  const metadata = '{"SchemaVersion": "0.1.0", "Vendor": "Us", "ShortDescription": "Greets"}';
  const plugin = (body) => `#!/bin/sh\n[ "$1" = docker-cli-plugin-metadata ] && exec echo '${metadata}'\n${body}\n`;
  const report =
    'echo "$* $DOCKER_CLI_PLUGIN_ORIGINAL_CLI_COMMAND $(umask) $(cat)"; grep SigIgn /proc/$$/status; exit 7';
  ws.write(
    {
      "extra/docker-hello": plugin(report),
      ".docker/cli-plugins/docker-hello": plugin("echo hidden"),
      ".docker/cli-plugins/docker-version": plugin("echo hidden"),
      ".docker/cli-plugins/docker-search": plugin('echo "$@"'),
      ".docker/cli-plugins/docker-broken": "#!/bin/sh\necho {}\n",
    },
    0o755,
  );
  configure(ws, { cliPluginsExtraDirs: [ws.path("extra")] });
  const { status, stdout } = await ws.shell("umask 077; echo in | cubby -l error hello --to you");
  assert.equal([status, stdout], [7, "-l error hello --to you cubby 0077 in\nSigIgn:\t0000000000000000\n"]);
  assert.is(await ws.ok(["help", "search"]), "help search");
  assert.match(await ws.ok(["version"]), /^Client/);
  assertRefused(await ws.cubby(["broken"]), 1, /docker-broken is not a valid plugin: plugin SchemaVersion/);
  assert.match(await ws.ok(["--help"]), /Plugins:\n(.*\n)*? +hello +Greets\n/);
  assert.match(await ws.ok(["info", "-f", "{{range .ClientInfo.Plugins}}{{.Name}} {{end}}"]), "hello ");
});

test.run();
