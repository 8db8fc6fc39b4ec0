// A container's command, environment and hooks.
import type { Hook, Variables } from "../compose/model/types.ts";
import { type Member, note, unlessEmpty } from "./application.ts";

/** Kubernetes replaces $(NAME) and $$ in commands and in the values of variables. */
export function literal(text: string): string {
  return text.replace(/\$(?=[$(])/g, "$$$$");
}

export function environmentOf(member: Member, variables: Variables = {}): object[] | undefined {
  const entries = Object.entries(variables).flatMap(([name, value]) => {
    if (value === null) return [];
    if (/^[ -<>-~]+$/.test(name)) return { name, value: literal(value) };
    note(member, `the variable ${JSON.stringify(name)} is left out. Give it a name in ASCII.`);
    return [];
  });
  return unlessEmpty(entries);
}

/** To Kubernetes an empty list means the image's, so emptying one of the two takes the other written out. */
export function commandOf(member: Member): { command?: string[]; args?: string[] } {
  let { entrypoint: command, command: args } = member;
  if (command?.length === 0) [command, args] = [args ?? member.local?.Config.Cmd ?? [], undefined];
  else if (args?.length === 0) command ??= member.local?.Config.Entrypoint ?? [];
  if (command?.length === 0)
    note(member, "an empty entrypoint or command means the image's there. Write out what to run.");
  return { command: command && unlessEmpty(command.map(literal)), args: args && unlessEmpty(args.map(literal)) };
}

function handlerOf(member: Member, key: string, hooks: Hook[] = []): object | undefined {
  const [{ command, ...settings } = {}, ...others] = hooks;
  if (others.length > 0) note(member, `only the first hook of ${key} carries over. Join them in one command.`);
  if (unlessEmpty(settings))
    note(member, `a hook of ${key} runs as the container does. Move its settings into its command.`);
  return command && { exec: { command } };
}

export function lifecycleOf(member: Member): object | undefined {
  return unlessEmpty({
    postStart: handlerOf(member, "post_start", member.post_start),
    preStop: handlerOf(member, "pre_stop", member.pre_stop),
  });
}
