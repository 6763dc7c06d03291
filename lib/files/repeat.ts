/** Runs `step` again and again with a pause between, though it fail. Gives a function that stops it. */
export function repeat(pauseMs: number, step: () => Promise<void>): () => void {
  let isStopped = false;
  const again = (): void => {
    if (!isStopped) timer.refresh();
  };
  const timer = setTimeout(() => void step().then(again, again), pauseMs).unref();
  return () => {
    isStopped = true;
    clearTimeout(timer);
  };
}
