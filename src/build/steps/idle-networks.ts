import type { NetworkAttachment } from "../../net/attach.ts";

/** For each network, the attachment of the last step that ended on it. It stays, so that a build starts a relay only once. */
export class IdleNetworks implements AsyncDisposable {
  readonly #attachments = new Map<string | undefined, NetworkAttachment>();

  /** Disposing of the result leaves the attachment here, and frees the one before it. */
  keepAfterUse(attachment: NetworkAttachment): NetworkAttachment {
    const keep = async (): Promise<void> => {
      const network = attachment.own?.endpoints[0]?.network.id;
      await using _earlier = this.#attachments.get(network);
      this.#attachments.set(network, attachment);
    };
    return { ...attachment, [Symbol.asyncDispose]: keep };
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await using all = new AsyncDisposableStack();
    for (const attachment of this.#attachments.values()) all.use(attachment);
    this.#attachments.clear();
  }
}
