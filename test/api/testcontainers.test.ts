// Testcontainers for Node, with no setting but what `system service -- COMMAND` gives its command.
import * as assert from "uvu/assert";
import { suite } from "../support/suite.ts";
import { eventually } from "../support/workspace.ts";
import { ProcessTracker } from "../trust/leftovers.ts";

const test = suite();

const POSTGRES = `PATH=$PATH:$(echo /usr/lib/postgresql/*/bin); cd /tmp; initdb -A trust --no-sync data > /dev/null
exec postgres -D data -F -h '*' -k /tmp`;

test(
  "ports, waits, files, aliases, a Dockerfile and PostgreSQL work, and all is removed at the end",
  async (ws) => {
    await Promise.all([ws.image(), ws.image("services")]);
    await ws.ok(["create", "--name", "bystander", "--label", "org.testcontainers.session-id=other", "busybox", "true"]);
    const tracker = new ProcessTracker(ws);
    // This process takes the command's place, since the test user may be unable to read node_modules.
    const service = ws.start(["system", "service", "--", "sh", "-c", "env; echo ready; cat"]);
    await eventually(() => service.output().includes("ready\n"));
    for (const [, name, value] of service.output().matchAll(/^((?:DOCKER|TESTCONTAINERS)_\w+)=(.*)/gm))
      process.env[name] = value;
    Object.assign(process.env, { HOME: ws.dir, TMPDIR: ws.dir });
    const { GenericContainer, Network, Wait } = await import("testcontainers");

    const network = await new Network().start();
    ws.write({
      "site/Dockerfile":
        'FROM busybox\nARG WORD\nRUN mkdir /www; echo $WORD > /www/built\nCMD ["httpd", "-f", "-h", "/www"]',
    });
    const site = await GenericContainer.fromDockerfile(ws.path("site")).withBuildArgs({ WORD: "baked" }).build();
    const [web, database] = await Promise.all([
      site
        .withExposedPorts(80)
        .withNetwork(network)
        .withNetworkAliases("site")
        .withCopyContentToContainer([{ content: "copied", target: "/www/file" }])
        .withHealthCheck({ test: ["CMD", "true"], interval: 100 })
        .withWaitStrategy(Wait.forAll([Wait.forListeningPorts(), Wait.forHttp("/file", 80), Wait.forHealthCheck()]))
        .start(),
      new GenericContainer("services")
        .withUser("postgres")
        .withCommand(["sh", "-c", POSTGRES])
        .withExposedPorts(5432)
        .withNetwork(network)
        .withWaitStrategy(Wait.forLogMessage(/ready to accept connections/))
        .start(),
    ]);
    const page = async (path) => (await fetch(`http://${web.getHost()}:${web.getMappedPort(80)}/${path}`)).text();
    assert.equal([await page("file"), await page("built")], ["copied", "baked\n"]);
    const query = await database.exec(["psql", "-h", "localhost", "-Atc", "select 6 * 7"]);
    assert.equal([query.exitCode, query.stdout], [0, "42\n"]);
    assert.is(
      (await database.exec(["getent", "hosts", "site"])).stdout.split(" ")[0],
      web.getIpAddress(network.getName()),
    );
    await web.stop();

    service.stdin.end();
    assert.is((await service.result).status, 0);
    assert.is(await ws.ok(["ps", "-a", "--format", "{{.Names}}"]), "bystander");
    assert.is(await ws.ok(["network", "ls", "-q", "-f", "type=custom"]), "");
    assert.equal((await ws.ok(["images", "--format", "{{.Repository}}"])).split("\n").sort(), ["busybox", "services"]);
    await tracker.assertNoneLeft();
  },
  { seconds: 240 },
);

test.run();
