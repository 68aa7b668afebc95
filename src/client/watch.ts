import type { Pushes, ServerMessage, Topic } from '../server/messages.js';

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 2000;
/** The server pushes activity every second, so this much silence means that the link is dead. */
const SILENCE_MS = 10_000;

/** The server sends, and works out, only the topics that have a function here. */
export type Watchers = { readonly [T in Topic]?: (message: Pushes[T]) => void } & {
  readonly open?: () => void;
  /** The connection ended, or could not be made. It is tried again. */
  readonly lost?: (reason: Error) => void;
};

/** What browsers' WebSocket and that of `ws` have in common. */
interface Socket {
  onopen: (() => void) | null;
  onmessage: ((event: { data: string }) => void) | null;
  onclose: (() => void) | null;
  onerror: (() => void) | null;
  close(): void;
}
type SocketClass = new (url: string, protocols: string[]) => Socket;

async function socketClass(): Promise<SocketClass> {
  // Node 20 has none of its own.
  return (Reflect.get(globalThis, 'WebSocket') ?? (await import('ws')).WebSocket) as SocketClass;
}

function protocolsFor(token: string | undefined): string[] {
  if (!token) return ['millrace'];
  const base64 = btoa(String.fromCharCode(...new TextEncoder().encode(token)));
  return ['millrace', `bearer.${base64.replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '')}`];
}

/** Keeps a WebSocket open until the returned function is called. `diagnose` rejects with why it is not. */
export function watch(
  address: URL,
  token: string | undefined,
  watchers: Watchers,
  diagnose: () => Promise<unknown>,
): () => void {
  const topics = (['state', 'report', 'activity', 'levels'] as const).filter((topic) => watchers[topic]);
  const url = `${address.href.replace(/^http/, 'ws')}?watch=${topics.join()}`;
  let socket: Socket | undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let retryMs = FIRST_RETRY_MS;
  let isOpen = false;
  let isStopped = false;

  function drop(): void {
    clearTimeout(timer);
    if (socket) Object.assign(socket, { onopen: null, onmessage: null, onclose: null }).close();
    socket = undefined;
  }

  function retry(): void {
    drop();
    isOpen = false;
    const tell = (reason: Error): void => {
      if (!isStopped && !isOpen) watchers.lost?.(reason);
    };
    diagnose().then(() => tell(new Error('the WebSocket was closed')), tell);
    timer = setTimeout(connect, retryMs);
    retryMs = Math.min(2 * retryMs, LONGEST_RETRY_MS);
  }

  function expectMore(isDue: boolean): void {
    clearTimeout(timer);
    if (isDue) timer = setTimeout(retry, SILENCE_MS);
  }

  async function connect(): Promise<void> {
    const Socket = await socketClass();
    if (isStopped) return;
    socket = new Socket(url, protocolsFor(token));
    expectMore(true);
    socket.onerror = () => {};
    socket.onclose = retry;
    socket.onopen = () => {
      isOpen = true;
      retryMs = FIRST_RETRY_MS;
      expectMore(topics.includes('activity'));
      watchers.open?.();
    };
    socket.onmessage = ({ data }) => {
      expectMore(topics.includes('activity'));
      const { type, ...content } = JSON.parse(data) as ServerMessage;
      (watchers[type as Topic] as ((content: object) => void) | undefined)?.(content);
    };
  }

  void connect();
  return () => {
    isStopped = true;
    drop();
  };
}
