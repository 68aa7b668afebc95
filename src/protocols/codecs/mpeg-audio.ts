/** What the four bytes that open an MPEG audio frame say. */
export interface MpegAudioHeader {
  readonly codec: 'mp2' | 'mp3';
  readonly sampleRate: number;
  readonly channels: number;
  readonly samples: number;
  /** Of the whole frame, in bytes. */
  readonly size: number;
}

const SAMPLE_RATES = [44100, 48000, 32000];
/** What the rates above are divided by, for each value of the version field. */
const RATE_DIVISORS = [4, 0, 2, 1];
/** In kbit/s. */
const BITRATES = {
  mp2: [0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384],
  mp3: [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
  lowRates: [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
};
const CODECS = [undefined, 'mp3', 'mp2'] as const;

/** Reads the header of a layer 2 or 3 frame at `at`. Returns nothing for other bytes, and for a free bitrate. */
export function parseMpegAudioHeader(data: Buffer, at: number): MpegAudioHeader | undefined {
  if (at + 4 > data.length) return undefined;
  const header = data.readUInt32BE(at);
  const divisor = RATE_DIVISORS[(header >> 19) & 3];
  const codec = CODECS[(header >> 17) & 3];
  const fullRate = SAMPLE_RATES[(header >> 10) & 3];
  if (header >>> 21 !== 0x7ff || !divisor || !codec || !fullRate) return undefined;
  const bitrate = BITRATES[divisor > 1 ? 'lowRates' : codec][(header >> 12) & 15];
  if (!bitrate) return undefined;
  const sampleRate = fullRate / divisor;
  const samples = codec === 'mp3' && divisor > 1 ? 576 : 1152;
  const size = Math.floor((samples * bitrate * 125) / sampleRate) + ((header >> 9) & 1);
  return { codec, sampleRate, channels: ((header >> 6) & 3) === 3 ? 1 : 2, samples, size };
}
