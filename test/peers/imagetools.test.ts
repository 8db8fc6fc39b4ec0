// `buildx imagetools` beside the real one.
import * as assert from "uvu/assert";
import { condaProgram } from "../../scripts/conda-packages.ts";
import { describe, image, index, publish } from "../support/images.ts";
import { baseEntry } from "../support/platforms.ts";
import { startRegistry } from "../support/registry.ts";
import { Skipped } from "../support/skip.ts";
import { suite } from "../support/suite.ts";

const test = suite();

/** An entry of an index, with a provenance about `subject`. */
function attestationOf(subject) {
  const statement = Buffer.from(JSON.stringify({ predicate: { builder: { id: "ci" } } }));
  const made = image([], { os: "unknown", architecture: "unknown" });
  const annotations = { "in-toto.io/predicate-type": "https://slsa.dev/provenance/v0.2" };
  const layers = [{ ...describe("application/vnd.in-toto+json", statement), annotations }];
  const manifest = Buffer.from(JSON.stringify({ ...JSON.parse(made.manifest), layers }));
  return [
    { manifest, ...describe(made.mediaType, manifest), blobs: [...made.blobs, statement] },
    {
      platform: { architecture: "unknown", os: "unknown" },
      annotations: { "vnd.docker.reference.digest": subject.digest },
    },
  ];
}

test("create and inspect print what buildx prints", async (workspace) => {
  const buildx = condaProgram("docker", "docker-buildx");
  if (!buildx) throw new Skipped("buildx comes from conda-forge, which needs micromamba");
  const { host } = await startRegistry(workspace);
  const [arm, power, [lone]] = ["arm/v7", "ppc64le", "s390x"].map(baseEntry);
  await publish(host, "app:two", index([arm, power]));
  await publish(host, "app:attested", index([arm, attestationOf(arm[0])]));
  await publish(host, "app:one", lone);
  workspace.write({ entry: JSON.stringify({ digest: lone.digest, annotations: { a: "b" } }) });
  const [two, one, attested] = ["two", "one", "attested"].map((tag) => `${host}/app:${tag}`);
  for (const args of [
    ["create", "--dry-run", two, one],
    ["create", "--dry-run", one],
    ["create", "--dry-run", "--prefer-index=false", one],
    ["create", "--dry-run", "-t", two, "--append", "-f", "entry", "--annotation", "index,manifest-descriptor:k=v"],
    ["inspect", two],
    ["inspect", attested],
    ["inspect", one],
    ["inspect", two, "--format", "{{.Name}} {{json .Manifest.Digest}} {{len .Image}}"],
    ["inspect", one, "--format", "{{json .Manifest}} {{.Image.Architecture}} {{json .Image.RootFS.DiffIDs}}"],
    ["inspect", attested, "--format", "{{json .Provenance}} {{.Provenance.SLSA.builder.id}} {{json .SBOM}}"],
  ]) {
    const [ours, theirs] = await Promise.all([
      workspace.cubby(["buildx", "imagetools", ...args]),
      workspace.spawn(buildx, ["imagetools", ...args]).result,
    ]);
    assert.is(theirs.status, 0, theirs.stderr);
    assert.fixture(ours.stdout + ours.stderr, theirs.stdout, args.join(" "));
  }
});

test.run();
