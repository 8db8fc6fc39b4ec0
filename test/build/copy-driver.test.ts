// Without overlayfs, a step takes over the copy of the step before it.
import { readdirSync } from "node:fs";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { suite } from "../support/suite.ts";
import { Project, textsOf, withBusybox } from "./building.ts";

const test = suite(withBusybox);
const options = { env: { CUBBY_STORAGE_DRIVER: "copy", SOURCE_DATE_EPOCH: "1000000000" } };

/** Writes into the layer all that a step can learn of its tree. */
const LOOK = `{ stat -c '%a %u' /; find /* -xdev ! -path '/proc*' ! -path '/sys*' ! -path '/dev*' ! -path '/etc/host*' \\
  ! -name resolv.conf ! -name seen | sort | xargs stat -c '%n %F %a %u:%g %h %Y'; } >> /seen`;

test("a copy that was used shows what a fresh one would", async (workspace) => {
  const steps = [
    "RUN mkdir -p /d/gone /d/again /d/still && cd /d && touch gone/x again/x one pair && ln pair twin && chown 7:8 still",
    "RUN --mount=type=cache,target=/d/still/deep/cache --mount=type=secret,id=HOME,target=/key chmod 700 /; chown 5 /; touch /d/.wh.one",
    `RUN ${LOOK}; cd /d; rm -r gone again twin; mkdir again; ln pair third; mkfifo fifo; chmod 2555 .`,
    "COPY --chown=3 file /proc/",
    "COPY --link --chown=4 file /d/again/linked",
    `RUN ${LOOK}; rm -r /home; echo file > /home`,
    `RUN ${LOOK}`,
  ];
  const project = new Project(workspace, "", { file: "text" });
  const flags = ["--secret", "id=HOME"];
  let fresh;
  for (const count of steps.keys()) {
    project.write({ Dockerfile: ["FROM busybox", ...steps.slice(0, count + 1)].join("\n") });
    fresh = await project.build(flags, options);
  }
  const reused = await project.build([...flags, "--no-cache"], options);
  const seenIn = ({ id }) => workspace.ok(["run", "--rm", id, "cat", "/seen"], options);
  const expected = await seenIn(fresh);
  assert.match(expected, /^\/d\/again\/linked regular file 644 4:4 1 1000000000$/m);
  assert.is(await seenIn(reused), expected);
  assert.is(reused.id, fresh.id);
});

test("one copy serves a stage and what reads it, stages that branch stay apart, and none is left", async (workspace) => {
  const note = "stat -c %z /bin/busybox >> /copied";
  const dockerfile = `FROM busybox AS base\nRUN ${note}\nWORKDIR /w\nRUN ${note}
FROM base AS a\nRUN touch a\nFROM base AS b\nRUN touch b
FROM scratch\nCOPY --from=a /copied /w /a/\nCOPY --from=b /w /b/`;
  const project = new Project(workspace, dockerfile);
  const texts = textsOf(await project.tree([], options));
  assert.equal(Object.keys(texts), ["a/a", "a/copied", "b/b"]);
  assert.match(texts["a/copied"], /^(.+\n)\1$/);
  project.write({ Dockerfile: "FROM busybox\nRUN touch /done\nRUN false" });
  assertRefused(await project.attempt([], options), 1, /exit code: 1/);
  assert.equal(readdirSync(`${workspace.store}/tmp`), []);
});

test.run();
