import { type ReactNode, useState } from 'react';

/** For a form: runs work that resolves with what to tell the operator, and shows that or why it failed. */
export function useAttempt(): {
  isBusy: boolean;
  outcome: ReactNode;
  attempt(work: () => Promise<string>): void;
} {
  const [isBusy, setBusy] = useState(false);
  const [outcome, setOutcome] = useState<ReactNode>();

  async function attempt(work: () => Promise<string>): Promise<void> {
    if (isBusy) return;
    setBusy(true);
    setOutcome(undefined);
    try {
      setOutcome(<output className="outcome">{await work()}</output>);
    } catch (error) {
      setOutcome(
        <p role="alert" className="trouble error">
          {(error as Error).message}
        </p>,
      );
    }
    setBusy(false);
  }

  return { isBusy, outcome, attempt };
}
