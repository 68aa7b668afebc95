import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import {
  AVDISCARD_ALL,
  AVERROR_EINVAL,
  AVERROR_EOF,
  AVERROR_INVALIDDATA,
  AVMEDIA_TYPE_AUDIO,
  AVMEDIA_TYPE_VIDEO,
} from 'node-av/constants';
import { Dictionary, FFmpegError, FormatContext } from 'node-av/lib';
import { schemeOf } from '../../protocols/address.js';

/**
 * libav's demuxers that read nothing but their own input. Playlists, concat scripts, DASH manifests and SDP
 * name other files and addresses, which no check of ours would see.
 */
const SELF_CONTAINED = [
  'mov,matroska,mpegts,flv,live_flv,avi,asf,mpeg,ogg,mxf,nut,ivf,dv,rm,wtv,dhav',
  'h264,hevc,obu,av1,m4v,mpegvideo,mjpeg,mpjpeg,yuv4mpegpipe,gif,apng',
  'image2,png_pipe,jpeg_pipe,bmp_pipe,webp_pipe,tiff_pipe,ppm_pipe,pgm_pipe,gif_pipe',
  'wav,w64,aiff,au,caf,mp3,aac,loas,flac,ac3,eac3,dts,amr,ape,wv,tta',
].join();

const FILE_OPTIONS = {
  protocol_whitelist: 'file',
  format_whitelist: SELF_CONTAINED,
  // Otherwise % and * in a picture's name make it a pattern.
  pattern_type: 'none',
  fflags: '+genpts',
};

const HTTP_OPTIONS = {
  // A playlist or a redirect leads only to more HTTP. `crypto` is for encrypted segments.
  protocol_whitelist: 'http,https,tcp,tls,crypto',
  format_whitelist: `${SELF_CONTAINED},hls,webvtt`,
  // The lists above do what libav's check of file names is for, which refuses many good playlists.
  extension_picky: '0',
  user_agent: 'Millrace',
  reconnect: '1',
  reconnect_delay_max: '2',
};

const MULTICAST = /^(2(2[4-9]|3\d)\.\d+\.\d+\.\d+$|ff[\da-f]{2}:)/i;

function addressOptions(address: string): Record<string, string> {
  const { protocol, hostname } = new URL(address);
  if (protocol.startsWith('http')) return HTTP_OPTIONS;
  const host = hostname.replace(/[[\]]/g, '');
  return {
    protocol_whitelist: `${protocol.slice(0, -1)},tcp,tls`,
    format_whitelist: SELF_CONTAINED,
    overrun_nonfatal: '1',
    // Left alone, libav listens on every interface, whatever the address says.
    ...(protocol === 'udp:' && !MULTICAST.test(host) && { localaddr: host }),
  };
}

/** The path that a path or a `file:` address names. */
export function pathOf(uri: string): string {
  return schemeOf(uri) === 'file' ? fileURLToPath(uri) : uri;
}

/** Opens a file and finds its streams. Throws one line that names the file and the cause. */
export async function openFile(path: string, signal?: AbortSignal): Promise<FormatContext> {
  const fail = (reason: string): never => {
    throw new Error(`cannot open ${JSON.stringify(path)}: ${reason}`);
  };
  const status = await stat(path).catch((error: NodeJS.ErrnoException) =>
    fail(error.code === 'ENOENT' || error.code === 'ENOTDIR' ? 'there is no such file' : error.message),
  );
  // Opening a pipe or a device could hold one of libuv's few threads for ever.
  if (!status.isFile()) fail(status.isDirectory() ? 'it is a folder' : 'it is not a regular file');
  if (status.size === 0) fail('it is empty');
  signal?.throwIfAborted();

  return open(`file:${resolve(path)}`, FILE_OPTIONS, fail, signal);
}

/** Opens a network address and finds its streams. It blocks a thread for as long as the peer likes. */
export async function openAddress(address: string): Promise<FormatContext> {
  const context = await open(address, addressOptions(address), (reason) => {
    throw new Error(reason);
  });
  if (context.iformat?.name === 'hls') keepLargestVariant(context);
  return context;
}

/** Otherwise every rendition of a playlist would be fetched. */
function keepLargestVariant(context: FormatContext): void {
  const [video] = context.streams
    .filter(({ codecpar }) => codecpar.codecType === AVMEDIA_TYPE_VIDEO)
    .sort((one, other) => other.codecpar.height - one.codecpar.height);
  const kept = [video?.index, context.findBestStream(AVMEDIA_TYPE_AUDIO, -1, video?.index ?? -1)];
  for (const stream of context.streams) if (!kept.includes(stream.index)) stream.discard = AVDISCARD_ALL;
}

async function open(
  url: string,
  settings: Record<string, string>,
  fail: (reason: string) => never,
  signal?: AbortSignal,
): Promise<FormatContext> {
  const context = new FormatContext();
  const options = Dictionary.fromObject(settings);
  const interrupt = (): void => context.interrupt();
  signal?.addEventListener('abort', interrupt);
  let result = await context.openInput(url, null, options);
  options.free();
  if (result >= 0 && !signal?.aborted) result = await context.findStreamInfo(null);
  signal?.removeEventListener('abort', interrupt);
  if (result >= 0 && !signal?.aborted) return context;

  await context.closeInput();
  signal?.throwIfAborted();
  if (result === AVERROR_INVALIDDATA || result === AVERROR_EOF) fail('it is damaged, or not a media file');
  if (result === AVERROR_EINVAL)
    fail('it names files or addresses that may not be read, or has an unsupported format');
  return fail(FFmpegError.strerror(result));
}
