import { useEffect, useState } from 'react';
import type { State, Stream } from '../../src/client/index.js';
import { usePageVisible } from '../parts/use-page-visible.js';
import { useConnection } from './connection.js';

const POLL_MS = 1500;

/** The dashers' manifests. No push says when one has been written, so it asks. */
export function useStreams({ filters }: State): readonly Stream[] {
  const { client } = useConnection();
  const [streams, setStreams] = useState<readonly Stream[]>([]);
  const isWanted = usePageVisible() && filters.some(({ type }) => type === 'dasher');
  useEffect(() => {
    if (!isWanted) return;
    // The top bar already tells of a server that does not answer.
    const ask = () => client.streams().then(setStreams, () => {});
    const timer = setInterval(ask, POLL_MS);
    void ask();
    return () => clearInterval(timer);
  }, [client, isWanted]);
  return streams.filter(({ id }) => filters.some((filter) => filter.id === id));
}
