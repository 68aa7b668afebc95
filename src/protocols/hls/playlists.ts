/** Playlists of RFC 8216 over fragmented MP4. Times are µs. */

/** One track, and the file of its media playlist. */
export interface Rendition {
  readonly name: string;
  readonly file: string;
  /** The peak, in bit/s. */
  readonly bandwidth: number;
  readonly format: { readonly codec: string } & (
    | {
        readonly medium: 'video';
        readonly width: number;
        readonly height: number;
        readonly frameRate: { readonly numerator: number; readonly denominator: number } | undefined;
      }
    | { readonly medium: 'audio'; readonly channels: number }
  );
}

export interface PlaylistSegment {
  readonly file: string;
  readonly initFile: string;
  readonly duration: number;
  /** The UTC time of its start, since 1970. */
  readonly date: number;
  /** How many discontinuities came before it, since the presentation began. */
  readonly discontinuities: number;
}

export interface MediaPlaylist {
  /** At least as long as every segment, once both are rounded to seconds. */
  readonly targetDuration: number;
  /** How many segments have left the playlist. */
  readonly sequence: number;
  readonly segments: readonly PlaylistSegment[];
  readonly ended: boolean;
}

const SECOND = 1_000_000;
const HEADER = ['#EXTM3U', '#EXT-X-VERSION:6'];
const AUDIO_GROUP = 'GROUP-ID="audio"';

/** A quoted string has no escapes, so what would end it is replaced. */
const quoted = (text: string): string => `"${text.replace(/["\p{Cc}]/gu, '_')}"`;
const address = encodeURIComponent;

/** Offers each video rendition with every audio one, or the audio alone where there is no video. */
export function writeMultivariantPlaylist(renditions: readonly Rendition[]): string {
  const videos = renditions.filter(({ format }) => format.medium === 'video');
  const audios = renditions.filter(({ format }) => format.medium === 'audio');
  const lines =
    videos.length > 0
      ? [...audios.map(alternative), ...videos.flatMap((video) => variant(video, audios))]
      : audios.flatMap((audio) => variant(audio, []));
  return [...HEADER, ...lines, ''].join('\n');
}

export function isMultivariantPlaylist(text: string): boolean {
  return /^#EXT-X-STREAM-INF:/m.test(text);
}

function alternative({ name, file, format }: Rendition, at: number): string {
  const attributes = [
    'TYPE=AUDIO',
    AUDIO_GROUP,
    `NAME=${quoted(name)}`,
    `DEFAULT=${at === 0 ? 'YES' : 'NO'}`,
  ];
  if (at === 0) attributes.push('AUTOSELECT=YES');
  if (format.medium === 'audio') attributes.push(`CHANNELS="${format.channels}"`);
  return `#EXT-X-MEDIA:${attributes.join(',')},URI="${address(file)}"`;
}

function variant(main: Rendition, audios: readonly Rendition[]): string[] {
  const bandwidth = main.bandwidth + Math.max(0, ...audios.map((audio) => audio.bandwidth));
  const codecs = new Set([main, ...audios].map(({ format }) => format.codec));
  const attributes = [`BANDWIDTH=${Math.ceil(bandwidth)}`, `CODECS=${quoted([...codecs].join(','))}`];
  if (main.format.medium === 'video') {
    const { width, height, frameRate } = main.format;
    attributes.push(`RESOLUTION=${width}x${height}`);
    if (frameRate) attributes.push(`FRAME-RATE=${(frameRate.numerator / frameRate.denominator).toFixed(3)}`);
  }
  if (audios.length > 0) attributes.push('AUDIO="audio"');
  return [`#EXT-X-STREAM-INF:${attributes.join(',')}`, address(main.file)];
}

export function writeMediaPlaylist({ targetDuration, sequence, segments, ended }: MediaPlaylist): string {
  const lines = [
    ...HEADER,
    `#EXT-X-TARGETDURATION:${Math.max(1, Math.round(targetDuration / SECOND))}`,
    `#EXT-X-MEDIA-SEQUENCE:${sequence}`,
    `#EXT-X-DISCONTINUITY-SEQUENCE:${segments[0]?.discontinuities ?? 0}`,
  ];
  for (const [at, segment] of segments.entries()) {
    const before = segments[at - 1];
    // A track that sat out some periods catches up, since renditions are matched by this count.
    const breaks = segment.discontinuities - (before ?? segment).discontinuities;
    lines.push(...Array<string>(breaks).fill('#EXT-X-DISCONTINUITY'));
    if (segment.initFile !== before?.initFile) lines.push(`#EXT-X-MAP:URI="${address(segment.initFile)}"`);
    lines.push(
      `#EXT-X-PROGRAM-DATE-TIME:${new Date(segment.date / 1000).toISOString()}`,
      `#EXTINF:${(segment.duration / SECOND).toFixed(6)},`,
      address(segment.file),
    );
  }
  if (ended) lines.push('#EXT-X-ENDLIST');
  return [...lines, ''].join('\n');
}
