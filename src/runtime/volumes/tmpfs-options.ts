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
const PRIVATE_ALREADY = ["defaults", "private", "rprivate"];

/** The options of `mount -t tmpfs -o`. As in Docker, a tmpfs is nosuid, nodev and noexec unless they say otherwise. */
export function parseTmpfsOptions(text: string): { flags: number; data: string[] } {
  let flags: number = MOUNT.noSuid | MOUNT.noDev | MOUNT.noExec;
  const data: string[] = [];
  for (const word of text.split(",").filter((word) => word && !PRIVATE_ALREADY.includes(word))) {
    const flag = FLAG_WORDS.find(([set, clear]) => word === set || word === clear);
    if (flag) flags = word === flag[0] ? flags | flag[2] : flags & ~flag[2];
    else if (DATA_WORD.test(word)) data.push(word);
    else
      throw new CubbyError("BAD_MOUNT", `Invalid tmpfs option "${word}"`, {
        hint: "Give options such as size=64m,mode=1777,exec.",
      });
  }
  return { flags, data };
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
