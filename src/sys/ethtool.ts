// A network device's offload features. Their numbers differ between kernels, so they go by name.
import { addressOf, syscall } from "./syscall.ts";

const SIOCETHTOOL = 0x8946;
const COMMAND = { strings: 0x1b, countStrings: 0x37, setFeatures: 0x3b };
const FEATURE_NAMES = 4;
const NAME_BYTES = 32;
const IFREQ_BYTES = 40;

/** Gives the command's structure as the kernel has filled it in. */
function ethtool(socket: number, device: string, words: number[], extraBytes = 0): Buffer {
  const request = Buffer.alloc(IFREQ_BYTES + 4 * words.length + extraBytes);
  request.write(device, 0, 15);
  request.writeBigUInt64LE(addressOf(request) + BigInt(IFREQ_BYTES), 16);
  request.set(new Uint8Array(Uint32Array.from(words).buffer), IFREQ_BYTES);
  syscall("ioctl", socket, SIOCETHTOOL, request);
  return request.subarray(IFREQ_BYTES);
}

/** `socket` is any of the device's namespace. A feature that the kernel does not know is off already. */
export function disableFeature(socket: number, device: string, feature: string): void {
  const count = ethtool(socket, device, [COMMAND.countStrings, 0, 1 << FEATURE_NAMES, 0, 0]).readUInt32LE(16);
  const names = ethtool(socket, device, [COMMAND.strings, FEATURE_NAMES, count], count * NAME_BYTES).subarray(12);
  const bit = names.indexOf(`${feature}\0`) / NAME_BYTES;
  if (!Number.isInteger(bit)) return;
  const blocks = Array.from({ length: Math.ceil(count / 32) }, (_, block) => [block === bit >> 5 ? 1 << bit : 0, 0]);
  ethtool(socket, device, [COMMAND.setFeatures, blocks.length, ...blocks.flat()]);
}
