/** Wakes all who wait at that moment. It remembers nothing, so look at the state before each wait. */
export class Broadcast {
  #next = Promise.withResolvers<void>();

  wait(): Promise<void> {
    return this.#next.promise;
  }

  wake(): void {
    this.#next.resolve();
    this.#next = Promise.withResolvers();
  }
}
