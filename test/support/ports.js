import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';

function bind(port) {
  const socket = createSocket('udp4');
  return new Promise((resolve) => {
    socket.once('error', () => socket.close(() => resolve(false)));
    socket.bind(port, '127.0.0.1', () => socket.close(() => resolve(true)));
  });
}

const handedOut = new Set();

/** An even UDP port that is free along with the next one, below the range that the system hands out. */
export async function freeRtpPort() {
  for (;;) {
    const port = 2 * randomInt(6000, 16000);
    if (handedOut.has(port)) continue;
    handedOut.add(port);
    if ((await bind(port)) && (await bind(port + 1))) return port;
  }
}
