import type { ReactNode } from 'react';
import { useConnection } from '../connection/connection.js';
import { useStore } from '../connection/store.js';
import { count } from '../parts/format.js';

function useSummary(): [tone: string, text: string] {
  const connection = useConnection();
  const status = useStore(connection.status);
  const filters = useStore(connection.state)?.filters ?? [];
  if (status.is === 'lost') return ['error', `Not connected: ${status.reason}. Trying again…`];
  if (status.is !== 'open') return ['idle', status.is === 'locked' ? 'Locked' : 'Connecting…'];
  for (const tone of ['error', 'warning']) {
    const { length } = filters.filter(({ health }) => health.status === tone);
    if (length > 0) return [tone, `${length} of ${count(filters.length, 'filter')} with ${tone}s`];
  }
  return filters.length > 0
    ? ['ok', `${count(filters.length, 'filter')}, all well`]
    : ['idle', 'Connected, no show'];
}

export function TopBar({ children }: { readonly children?: ReactNode }) {
  const [tone, text] = useSummary();
  return (
    <header className="top-bar">
      <h1>Millrace</h1>
      <span className="figure">{location.host}</span>
      {children}
      <output className={`summary ${tone}`} aria-label="Server status">
        <span className={`lamp ${tone}`} />
        {text}
      </output>
    </header>
  );
}
