import { useConnection } from '../connection/connection.js';
import { useStore } from '../connection/store.js';
import { Empty, Panel } from '../parts/panel.js';

export function Messages() {
  const store = useConnection().messages;
  const messages = useStore(store);
  const tools = messages.length > 0 && (
    <button type="button" onClick={() => store.set([])}>
      Clear
    </button>
  );
  return (
    <Panel title="Messages" className="messages" tools={tools}>
      {messages.length === 0 && <Empty>Warnings and errors appear here.</Empty>}
      <div role="log" className="list">
        {messages.map(({ id, time, level, text }) => (
          <p key={id} className={level === 'warn' ? 'warning' : level}>
            <time className="figure">{time.toLocaleTimeString('en-GB')}</time>
            <span>{text}</span>
          </p>
        ))}
      </div>
    </Panel>
  );
}
