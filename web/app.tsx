import { useEffect, useState } from 'react';
import { Connection, ConnectionContext } from './connection/connection.js';
import { useStore } from './connection/store.js';
import { Desk } from './desk.js';
import { TokenForm } from './panels/token-form.js';
import { TopBar } from './panels/top-bar.js';
import { usePageVisible } from './parts/use-page-visible.js';

const TOKEN_KEY = 'millrace-token';

export function App() {
  const [connection, setConnection] = useState(
    () => new Connection(sessionStorage.getItem(TOKEN_KEY) ?? undefined),
  );
  const isLocked = useStore(connection.status).is === 'locked';
  const state = useStore(connection.state);
  // A hidden tab holds no socket, so the server works out no levels or rates for it.
  const isVisible = usePageVisible();
  useEffect(() => (isVisible ? connection.open() : undefined), [connection, isVisible]);

  function connectWith(token: string) {
    sessionStorage.setItem(TOKEN_KEY, token);
    setConnection(new Connection(token));
  }

  return (
    <ConnectionContext value={connection}>
      {state && !isLocked ? <Desk state={state} /> : <TopBar />}
      {isLocked && <TokenForm wasRefused={connection.token !== undefined} onToken={connectWith} />}
    </ConnectionContext>
  );
}
