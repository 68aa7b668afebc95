import { createSocket, type Socket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { isIP, isIPv6 } from 'node:net';
import type { PacketTrain } from '../../protocols/rtp/packet-train.js';
import type { Pair } from '../../protocols/rtsp/headers.js';
import { INTERLEAVED_HEADER_SIZE } from '../../protocols/rtsp/interleaved.js';
import { socketError } from '../socket-error.js';

/** Room for the burst of a large keyframe. */
const BUFFER_SIZE = 4 * 1024 * 1024;
const PAIR_ATTEMPTS = 50;

export async function resolveHost(host: string): Promise<string> {
  if (isIP(host)) return host;
  try {
    const found = await lookup(host, { all: true });
    return (found.find(({ family }) => family === 4) ?? found[0])?.address ?? host;
  } catch (cause) {
    throw socketError(`find ${JSON.stringify(host)}`, cause);
  }
}

function bind(address: string, port: number): Promise<Socket> {
  const family = isIPv6(address) ? 6 : 4;
  // Addresses are numeric by now, and Node's own lookup would cost a tick for every packet sent.
  const socket = createSocket({
    type: `udp${family}`,
    lookup: (host, _options, found) => found(null, host, family),
  });
  return new Promise((resolve, reject) => {
    const fail = (cause: Error): void => {
      socket.close();
      reject(socketError(`open UDP port ${port} on ${address}`, cause));
    };
    socket.once('error', fail).bind(port, address, () => {
      // Later errors are about single datagrams, which RTP is made to do without.
      resolve(socket.off('error', fail).on('error', () => {}));
    });
  });
}

function close(socket: Socket): Promise<void> {
  return new Promise((resolve) => socket.close(resolve));
}

function enlarge(setSize: (size: number) => void): void {
  for (let size = BUFFER_SIZE; size >= 256 * 1024; size /= 2) {
    try {
      setSize(size);
      return;
    } catch {
      // Some systems refuse what others cut down, so ask for less.
    }
  }
}

/** A UDP port for RTP, and the next one for RTCP. */
export class PortPair {
  readonly rtp: Socket;
  readonly rtcp: Socket;
  readonly ports: Pair;

  private constructor(rtp: Socket, rtcp: Socket) {
    this.rtp = rtp;
    this.rtcp = rtcp;
    this.ports = [rtp.address().port, rtcp.address().port];
    enlarge((size) => rtp.setRecvBufferSize(size));
    enlarge((size) => rtp.setSendBufferSize(size));
  }

  /** Opens both or neither. Port 0 stands for any free pair that starts on an even port. */
  static async open(host: string, port = 0): Promise<PortPair> {
    const address = await resolveHost(host);
    for (let attempt = 1; ; attempt++) {
      const first = await bind(address, port);
      const bound = first.address().port;
      const isRtp = port !== 0 || bound % 2 === 0;
      try {
        const second = await bind(address, isRtp ? bound + 1 : bound - 1);
        return isRtp ? new PortPair(first, second) : new PortPair(second, first);
      } catch (error) {
        await close(first);
        if (port !== 0 || attempt === PAIR_ATTEMPTS) throw error;
      }
    }
  }

  /** What to tell the user when the system granted less room for arriving packets than was asked for. */
  get bufferWarning(): string | undefined {
    const granted = this.rtp.getRecvBufferSize();
    if (granted >= BUFFER_SIZE) return undefined;
    return (
      `the system granted a UDP buffer of ${granted} bytes, so large keyframes may lose packets: ` +
      `raise its limit (net.core.rmem_max on Linux) to ${BUFFER_SIZE}`
    );
  }

  sendTrain({ data, ends }: PacketTrain, port: number, address: string): void {
    let start = INTERLEAVED_HEADER_SIZE;
    for (const end of ends) {
      this.rtp.send(data, start, end - start, port, address);
      start = end + INTERLEAVED_HEADER_SIZE;
    }
  }

  async close(): Promise<void> {
    await Promise.all([close(this.rtp), close(this.rtcp)]);
  }
}
