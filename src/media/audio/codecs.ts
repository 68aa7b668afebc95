import type { SampleFormat, SampleLayout } from './format.js';

export interface AudioCodec {
  /** libav's names for the codec and for its encoder. */
  readonly codec: string;
  readonly encoder: string;
  /** What the encoder takes; the lists have the best choice first. */
  readonly format: SampleFormat;
  readonly layout: SampleLayout;
  readonly rates: readonly [number, ...number[]];
  readonly channels: readonly [number, ...number[]];
  /** The lowest and highest bit/s. Absent where the rate and channels decide it. */
  readonly bitrates?: (rate: number, channels: number) => readonly [number, number];
  /** The rate in its caps, where that is not the input's. */
  readonly codedRate?: number;
  /** From this many channels on, a decoder needs `codec_data`. */
  readonly codecDataFrom?: number;
  readonly options?: Readonly<Record<string, string>>;
}

const PCM_RATES = [48000, 44100, 96000, 88200, 32000, 24000, 22050, 16000, 12000, 11025, 8000] as const;
const PCM = { format: 'S16LE', layout: 'interleaved' } as const;
const G711 = { ...PCM, rates: [8000, 16000, 24000, 32000, 44100, 48000], channels: [1, 2] } as const;

const CODECS = {
  aac: {
    codec: 'aac',
    encoder: 'aac',
    format: 'F32LE',
    layout: 'non-interleaved',
    rates: [...PCM_RATES, 64000, 7350],
    channels: [2, 1, 6, 8],
    // A frame of 1,024 samples holds at most 6,144 bits a channel.
    bitrates: (rate, channels) => [8000, 6 * rate * channels],
    codecDataFrom: 1,
    // The default coder costs about 2.5 times as much. The two tools that are off serve very low bitrates.
    options: { aac_coder: 'fast', aac_pns: '0', aac_is: '0' },
  },
  opus: {
    codec: 'opus',
    encoder: 'libopus',
    format: 'F32LE',
    layout: 'interleaved',
    rates: [48000, 24000, 16000, 12000, 8000],
    channels: [2, 1, 6, 8],
    bitrates: (_rate, channels) => [4000, 256_000 * channels],
    codedRate: 48000,
    codecDataFrom: 3,
    // Half the cost of the highest complexity.
    options: { compression_level: '5' },
  },
  mp3: {
    codec: 'mp3',
    encoder: 'libmp3lame',
    format: 'F32LE',
    layout: 'non-interleaved',
    rates: [48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000],
    channels: [2, 1],
    bitrates: (rate) => (rate >= 32000 ? [32_000, 320_000] : [8000, rate >= 16000 ? 160_000 : 64_000]),
    // Without the bit reservoir each frame stands alone, so a viewer can join or lose a packet anywhere.
    options: { reservoir: '0' },
  },
  pcmu: { codec: 'pcm_mulaw', encoder: 'pcm_mulaw', ...G711 },
  g711: { codec: 'pcm_alaw', encoder: 'pcm_alaw', ...G711 },
  pcm: { codec: 'pcm_s16be', encoder: 'pcm_s16be', ...PCM, rates: PCM_RATES, channels: [2, 1, 6, 8] },
} as const satisfies Record<string, AudioCodec>;

export type AudioCodecName = keyof typeof CODECS;

/** The codecs that can be encoded. `g711` is A-law, `pcmu` µ-law and `pcm` 16-bit big-endian. */
export const AUDIO_CODECS: Readonly<Record<AudioCodecName, AudioCodec>> = CODECS;

export const AUDIO_CODEC_NAMES = Object.keys(CODECS) as AudioCodecName[];

export interface AudioEncoding {
  readonly codec: AudioCodecName;
  readonly rate: number;
  readonly channels: number;
  /** In bit/s. Absent, the encoder chooses. */
  readonly bitrate?: number | undefined;
  /** Options of the libav encoder. */
  readonly options?: Readonly<Record<string, string | number>> | undefined;
}

/** Throws, saying what would be right, unless the codec can do this. */
export function checkEncoding({ codec, rate, channels, bitrate }: AudioEncoding): void {
  const row = AUDIO_CODECS[codec];
  if (!row.rates.includes(rate)) {
    throw new RangeError(`${codec} needs a sample rate of ${oneOf(row.rates)}, not ${rate}`);
  }
  if (!row.channels.includes(channels)) {
    throw new RangeError(`${codec} needs ${oneOf(row.channels)} channels, not ${channels}`);
  }
  if (bitrate === undefined || !row.bitrates) return;
  const [lowest, highest] = row.bitrates(rate, channels);
  if (bitrate < lowest || bitrate > highest) {
    const stream = `${codec} at ${rate} Hz with ${channels} channel${channels === 1 ? '' : 's'}`;
    throw new RangeError(`${stream} needs a bitrate from ${lowest} to ${highest} bit/s, not ${bitrate}`);
  }
}

/** The bitrate nearest to `wanted` that the codec can do, or the one that it always has. */
export function nearestBitrate({ codec, rate, channels }: AudioEncoding, wanted: number): number {
  const range = AUDIO_CODECS[codec].bitrates?.(rate, channels);
  if (!range) return rate * channels * (codec === 'pcm' ? 16 : 8);
  return Math.min(Math.max(wanted, range[0]), range[1]);
}

function oneOf(values: readonly number[]): string {
  const sorted = values.toSorted((a, b) => a - b);
  return `${sorted.slice(0, -1).join(', ')} or ${sorted.at(-1)}`;
}
