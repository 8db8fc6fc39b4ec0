export type Limiter = <T>(task: () => Promise<T>) => Promise<T>;

/** Runs at most `most` tasks at a time, in the order given. After a failure, those still waiting fail with it. */
export function limiter(most: number): Limiter {
  const waiting: (() => void)[] = [];
  const failures: unknown[] = [];
  let free = most;
  return async (task) => {
    if (free > 0) free--;
    else await new Promise<void>((resolve) => waiting.push(resolve));
    try {
      if (failures.length > 0) throw failures[0];
      return await task();
    } catch (failure) {
      failures.push(failure);
      throw failure;
    } finally {
      const next = waiting.shift();
      if (next) next();
      else free++;
    }
  };
}

/** Like Promise.all, but a failure is passed on only when every task has ended and cleared up after itself. */
export async function allEnded<T>(tasks: Promise<T>[]): Promise<T[]> {
  try {
    return await Promise.all(tasks);
  } finally {
    await Promise.allSettled(tasks);
  }
}
