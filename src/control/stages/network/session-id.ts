import { z } from 'zod';
import { quote } from '../../../core/schema-errors.js';
import { Refusal } from '../../failure.js';

/** The id of a session or connection. 7 and "7" are the same one. */
export const sessionId = z.union([z.int(), z.string().min(1).max(200)]);

export type SessionId = z.output<typeof sessionId>;

/** The entry with this id. The error lists the ids that there are. */
export function entryWithId<T>(entries: ReadonlyMap<string, T>, id: SessionId, kind: string): T {
  const entry = entries.get(String(id));
  if (entry) return entry;
  const known = [...entries.keys()].slice(0, 20).map((each) => quote(each));
  throw new Refusal(
    'not-found',
    `there is no ${kind} ${quote(id)}; the ${kind}s are: ${known.join(', ') || 'none'}`,
  );
}

export function assertIdIsFree(entries: ReadonlyMap<string, unknown>, id: SessionId, kind: string): void {
  if (entries.has(String(id)))
    throw new Refusal('conflict', `there is already a ${kind} with the id ${quote(id)}`);
}
