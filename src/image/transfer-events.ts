/** Progress of a pull or a push, in the shape of Docker's: `id` is a layer's short digest or a tag. */
export interface TransferEvent {
  id?: string;
  status: string;
  /** Bytes. An event that has them only updates a progress bar. */
  progress?: { current: number; total: number };
}
