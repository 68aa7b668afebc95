// What runs in a `UrlProcess`.
import { AVIO_FLAG_WRITE } from 'node-av/constants';
import { FFmpegError, IOContext } from 'node-av/lib';
import type { Caps } from '../../core/caps/index.js';
import { asError } from '../../core/errors.js';
import { Demuxer } from './demuxer.js';
import type { Answer } from './url-process.js';

let input: Demuxer | undefined;
const sentCaps = new Map<number, Caps>();
const output = new IOContext();

function succeed(result: number): void {
  if (result < 0) throw new Error(FFmpegError.strerror(result));
}

const calls = {
  async openInput(address: string) {
    await input?.close();
    sentCaps.clear();
    input = await Demuxer.openAddress(address);
    const streams = input.streams.map((stream) => ({ ...stream, caps: stream.caps.toJSON() }));
    return { streams, duration: input.duration };
  },

  /** A frame has `caps` only when they have changed. The input is closed at its end. */
  async read() {
    const frame = await input?.read().catch(async (error) => {
      await input?.close();
      throw error;
    });
    if (!frame) return void (await input?.close());
    const { stream, caps, ...rest } = frame;
    const isKnown = sentCaps.get(stream.index) === caps;
    sentCaps.set(stream.index, caps);
    return { ...rest, index: stream.index, caps: isKnown ? undefined : caps.toJSON() };
  },

  async openOutput(address: string) {
    succeed(await output.open2(address, AVIO_FLAG_WRITE));
  },

  async write(bytes: Buffer) {
    await output.write(bytes);
    await output.flush();
    succeed(output.error);
  },

  async closeOutput() {
    succeed(await output.closep());
  },
};

export type UrlCalls = typeof calls;

// Ctrl-C reaches the whole process group, and the server must be able to finish its streams first.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {});
// An ordinary exit would wait for a blocked thread.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
process.on('message', async ({ name, values }: { name: keyof UrlCalls; values: [never] }) => {
  const answer: Answer = await calls[name](...values).then(
    (result) => ({ result }),
    (thrown) => ({ failure: asError(thrown).message }),
  );
  process.send?.(answer);
});
