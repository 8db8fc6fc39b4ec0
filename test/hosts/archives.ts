import { execFileSync } from "node:child_process";

/** An archive's entries in their order, as GNU tar lists them, without their times. */
export function listing(archive) {
  const text = execFileSync("tar", ["-tv", "--numeric-owner", "--xattrs", "--xattrs-include=*", "-v", "--full-time"], {
    input: archive,
    encoding: "utf8",
  });
  return text.replace(/ \d{4}-\d\d-\d\d \S+/g, "").replace(/ +/g, " ");
}

/** The listing of each layer in an archive from `save`. */
export function layersOf(saved) {
  const member = (name) => execFileSync("tar", ["-xO", name], { input: saved, maxBuffer: 1 << 28 });
  return JSON.parse(member("manifest.json").toString())[0].Layers.map((name) => listing(member(name)));
}
