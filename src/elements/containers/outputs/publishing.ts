import { UrlOutput } from '../../../media/containers/url-output.js';
import { checkAddress, safeAddress } from '../../../protocols/address.js';
import type { Destination, Output } from './live-mux-sink.js';

/** Connections to an RTMP or SRT address. Throws on any other. */
export function publishingTo(uri: string): Destination {
  const address = checkAddress(uri, ['rtmp', 'rtmps', 'srt']);
  const isSrt = address.startsWith('srt:');
  return {
    format: isSrt ? 'mpegts' : 'flv',
    options: { flush_packets: 1, ...(!isSrt && { flvflags: 'no_duration_filesize' }) },
    mostWaiting: 8 * 1024 * 1024,
    finishDeadline: 1000,
    explain: ({ message }) => `${safeAddress(address)}: ${message}`,
    open(): Output {
      const stream = new UrlOutput(address);
      const write: Output['write'] = (bytes, _position, done) => stream.write(bytes, done);
      const output = { stream, isReady: false, write };
      stream.once('ready', () => {
        output.isReady = true;
      });
      return output;
    },
  };
}
