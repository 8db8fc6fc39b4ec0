// The default filter allows the calls that Cubby knows by name, but for these. Any newer call seems not to exist.
import type { SeccompFilter } from "../spec.ts";
import { HOST_ABIS } from "./abis.ts";
import { compilePolicy } from "./compile.ts";
import { ACTION, type Condition, FILTER_FLAG, NOT_IMPLEMENTED, NOT_PERMITTED, type Rule } from "./policy.ts";

/** Not confined by namespaces, a frequent way into the kernel, or obsolete. */
const NEVER = `add_key keyctl request_key io_uring_setup io_uring_enter io_uring_register userfaultfd kexec_load
  kexec_file_load swapon swapoff pivot_root migrate_pages move_pages vm86 vm86old uselib ustat sysfs _sysctl bdflush
  nfsservctl create_module query_module get_kernel_syms pciconfig_iobase pciconfig_read pciconfig_write`;

/** A call is allowed when the container has any capability that lists it. */
const UNLOCKED_BY = {
  SYS_ADMIN: `mount umount umount2 mount_setattr move_mount open_tree open_tree_attr fsopen fsconfig fsmount fspick
    setns unshare sethostname setdomainname quotactl quotactl_fd fanotify_init lookup_dcookie bpf perf_event_open syslog
    lsm_get_self_attr lsm_set_self_attr lsm_list_modules`,
  BPF: "bpf",
  DAC_READ_SEARCH: "open_by_handle_at",
  PERFMON: "perf_event_open",
  SYS_BOOT: "reboot",
  SYS_CHROOT: "chroot",
  SYS_MODULE: "init_module finit_module delete_module",
  SYS_NICE: "mbind get_mempolicy set_mempolicy set_mempolicy_home_node",
  SYS_PACCT: "acct",
  SYS_PTRACE: "kcmp pidfd_getfd process_madvise",
  SYS_RAWIO: "iopl ioperm",
  SYS_TIME: "stime settimeofday clock_settime clock_settime64",
  SYS_TTY_CONFIG: "vhangup",
  SYSLOG: "syslog",
};

const TIOCSTI = 0x5412n;
const TIOCLINUX = 0x541cn;
/** AF_ALG, the kernel's cryptography, and AF_VSOCK, which no namespace confines. */
const UNSAFE_FAMILIES = [38n, 40n];
/** DECnet, Econet, ATM SVC, IrDA, WANPIPE, ISDN and CAIF, which new kernels have dropped. */
const OBSOLETE_FAMILIES = [12n, 19n, 20n, 23n, 25n, 34n, 37n];
const NEWEST_FAMILY = 45n;
const NEW_NAMESPACES = 0x7e020000n;
/** Linux and 32-bit Linux, each also with a 2.6 version number, and the query. */
const PERSONALITIES = [0n, 8n, 0x20000n, 0x20008n, 0xffffffffn];

function refuse(...conditions: Condition[]): Rule {
  return { conditions, action: NOT_PERMITTED };
}

/** The kernel drops the high half of an int, so a filter that looked at it could be passed by setting it. */
function int(argument: number, comparison: Condition["comparison"], value: bigint): Condition {
  return { argument, comparison, value, mask: 0xffffffffn };
}

function defaultRules(capabilities: string[]): Map<string, Rule[]> {
  const refused = [refuse()];
  const rules = new Map<string, Rule[]>();
  for (const name of [NEVER, ...Object.values(UNLOCKED_BY)].join(" ").split(/\s+/)) rules.set(name, refused);
  for (const [capability, names] of Object.entries(UNLOCKED_BY)) {
    if (capabilities.includes(capability)) for (const name of names.split(/\s+/)) rules.delete(name);
  }
  rules.set("ioctl", [refuse(int(1, "==", TIOCSTI)), refuse(int(1, "==", TIOCLINUX))]);
  const families = [...UNSAFE_FAMILIES, ...OBSOLETE_FAMILIES].map((family) => refuse(int(0, "==", family)));
  rules.set("socket", [...families, refuse(int(0, ">", NEWEST_FAMILY))]);
  rules.set("personality", [refuse(...PERSONALITIES.map((value) => int(0, "!=", value)))]);
  if (!capabilities.includes("SYS_ADMIN")) {
    rules.set("clone", [refuse({ argument: 0, comparison: "!=", value: 0n, mask: NEW_NAMESPACES })]);
    // Its flags are behind a pointer, where a filter cannot look.
    rules.set("clone3", [{ conditions: [], action: NOT_IMPLEMENTED }]);
  }
  return rules;
}

export function defaultFilter(capabilities: string[]): SeccompFilter {
  const [rules, flags] = [defaultRules(capabilities), FILTER_FLAG.allowSpeculation];
  return compilePolicy({ abis: HOST_ABIS, rules, otherwise: ACTION.allow, unknown: NOT_IMPLEMENTED, flags });
}
