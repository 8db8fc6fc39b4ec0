import { CubbyError } from "../../base/errors.ts";
import { MOUNT } from "../../sys/mounts.ts";
import type { MountRequest } from "../records/config.ts";

/** The bit that each word sets, and the word that clears it. */
const FLAG_WORDS: [set: string, clear: string, bit: number][] = [
  ["ro", "rw", MOUNT.readOnly],
  ["nosuid", "suid", MOUNT.noSuid],
  ["nodev", "dev", MOUNT.noDev],
  ["noexec", "exec", MOUNT.noExec],
  ["sync", "async", 16],
  ["noatime", "atime", 1024],
  ["nodiratime", "diratime", 2048],
  ["relatime", "norelatime", 1 << 21],
  ["strictatime", "nostrictatime", 1 << 24],
];
const DATA_WORD = /^(?:(?:size|nr_blocks|nr_inodes)=\d+[kmgt%]?|mode=[0-7]{1,5}|[ug]id=\d+|mpol=[\w:=-]+|noswap)$/i;
/** A new tmpfs is private, and has no mounts beneath it for the forms with an "r" to reach. */
const PROPAGATIONS = new Map([
  ["private", 0],
  ["shared", MOUNT.shared],
  ["slave", MOUNT.slave],
  ["unbindable", 1 << 17],
]);
/** True of every tmpfs. */
const NEEDLESS_WORDS = ["", "defaults", "dirsync", "nomand"];

/** The options of `mount -t tmpfs -o`. As in Docker, a tmpfs is nosuid, nodev and noexec unless they say otherwise. */
export function parseTmpfsOptions(text: string): { flags: number; data: string[] } {
  let flags: number = MOUNT.noSuid | MOUNT.noDev | MOUNT.noExec;
  let propagation = 0;
  const data: string[] = [];
  for (const word of text.split(",").filter((word) => !NEEDLESS_WORDS.includes(word))) {
    const flag = FLAG_WORDS.find(([set, clear]) => word === set || word === clear);
    const spread = PROPAGATIONS.get(word.replace(/^r/, ""));
    if (flag) flags = word === flag[0] ? flags | flag[2] : flags & ~flag[2];
    else if (spread !== undefined) propagation = spread;
    else if (DATA_WORD.test(word)) data.push(word);
    else
      throw new CubbyError("BAD_MOUNT", `Invalid tmpfs option "${word}"`, {
        hint: "Give options such as size=64m,mode=1777,exec.",
      });
  }
  return { flags: flags | propagation, data };
}

/** A mount of the type "tmpfs", in the words that `parseTmpfsOptions` takes. */
export function mountedTmpfsOptions({
  ReadOnly,
  TmpfsOptions: { SizeBytes, Mode, Options = [] } = {},
}: MountRequest): string {
  const words = [
    ...Options.map((option) => option.join("=")),
    ReadOnly && "ro",
    SizeBytes && `size=${SizeBytes}`,
    Mode !== undefined && `mode=${Mode.toString(8)}`,
  ];
  return words.filter(Boolean).join(",");
}
