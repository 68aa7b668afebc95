import { once } from 'node:events';
import { request } from 'node:http';
import { onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import { until } from './wait.js';

/** Unlike `fetch`, it sends any header, `Host` too. */
export async function ask(url, { body, method = body === undefined ? 'GET' : 'POST', headers } = {}) {
  const sent = request(url, { method, headers, agent: false });
  sent.end(typeof body === 'object' ? JSON.stringify(body) : body);
  const [response] = await once(sent, 'response');
  // The server may refuse a large body, and close, while it is still being sent.
  sent.on('error', () => {});
  const bytes = Buffer.concat(await response.toArray());
  const isJson = response.headers['content-type']?.includes('json');
  return { status: response.statusCode, headers: response.headers, bytes, json: isJson && JSON.parse(bytes) };
}

/** Opens a WebSocket for the current test. A refusal rejects with its status code in the message. */
export async function openSocket(url, ...options) {
  const socket = new WebSocket(url.replace('http', 'ws'), ...options);
  const messages = [];
  socket.on('message', (data) => messages.push(JSON.parse(data)));
  onTestFinished(() => socket.terminate());
  await once(socket, 'open');
  const message = (type, test = () => true) =>
    until(() => messages.find((each) => each.type === type && test(each)), `a message of the type ${type}`);
  return { socket, messages, message };
}
