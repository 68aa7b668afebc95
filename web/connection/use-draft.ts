import { useRef, useState } from 'react';
import type { Command } from '../../src/client/index.js';
import { useConnection } from './connection.js';

/**
 * For a control that is dragged. It shows the hand's value until the server has caught up, and has one
 * request under way at a time: values that were passed meanwhile are left out.
 */
export function useDraft<T>(actual: T, commandFor: (value: T) => Command): [T, (value: T) => void] {
  const connection = useConnection();
  const [draft, setDraft] = useState<{ value: T }>();
  const queue = useRef<{ next?: Command; isSending?: boolean }>({}).current;

  async function change(value: T): Promise<void> {
    setDraft({ value });
    queue.next = commandFor(value);
    if (queue.isSending) return;
    queue.isSending = true;
    while (queue.next) {
      const command = queue.next;
      queue.next = undefined;
      await connection.send([command]);
    }
    queue.isSending = false;
    setDraft(undefined);
  }

  return [draft ? draft.value : actual, change];
}
