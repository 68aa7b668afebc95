const DEADLINE_MS = 20_000;

/** Resolves at the first SIGINT or SIGTERM. The process then has a while to end by itself. */
export function shutdownRequested(): Promise<void> {
  return new Promise<void>((resolve) => {
    // Later signals change nothing: under npm, one Ctrl-C arrives twice.
    process.on('SIGINT', () => resolve()).on('SIGTERM', () => resolve());
  }).then(() => {
    setTimeout(() => {
      console.error(`millrace: the outputs did not finish within ${DEADLINE_MS / 1000} s`);
      process.exit(1);
    }, DEADLINE_MS).unref();
  });
}
