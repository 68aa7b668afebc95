export type ContainerFormat =
  'mp4' | 'fragmented-mp4' | 'mov' | 'matroska' | 'webm' | 'mpegts' | 'flv' | 'wav';

interface Container {
  /** What people call it. */
  readonly title: string;
  /** libav's names for the muxer and for the codecs that it takes. */
  readonly muxer: string;
  readonly video: readonly string[];
  readonly audio: readonly string[];
  readonly options?: Readonly<Record<string, string>>;
}

const PCM = ['pcm_s16le', 'pcm_s32le', 'pcm_f32le', 'pcm_f64le', 'pcm_u8', 'pcm_alaw', 'pcm_mulaw'];
const OLD_MPEG = ['mpeg4', 'mpeg2video', 'mpeg1video'];
const BROADCAST_AUDIO = ['aac', 'opus', 'mp3', 'mp2', 'ac3', 'eac3'];

const MP4: Container = {
  title: 'MP4',
  muxer: 'mp4',
  video: ['h264', 'hevc', 'av1', 'vp9', 'mjpeg', ...OLD_MPEG],
  audio: [...BROADCAST_AUDIO, 'flac'],
};

export const CONTAINERS: Readonly<Record<ContainerFormat, Container>> = {
  mp4: MP4,
  // The header waits for the first fragment, so that it can state where each stream starts.
  'fragmented-mp4': { ...MP4, options: { movflags: '+frag_keyframe+delay_moov+default_base_moof' } },
  mov: {
    title: 'QuickTime',
    muxer: 'mov',
    video: ['h264', 'hevc', 'mjpeg', 'png', ...OLD_MPEG],
    audio: ['aac', 'mp3', 'mp2', 'ac3', 'eac3', ...PCM],
  },
  matroska: {
    title: 'Matroska',
    muxer: 'matroska',
    video: [...MP4.video, 'vp8'],
    audio: [...MP4.audio, 'vorbis', ...PCM],
  },
  webm: { title: 'WebM', muxer: 'webm', video: ['vp8', 'vp9', 'av1'], audio: ['opus', 'vorbis'] },
  mpegts: { title: 'MPEG-TS', muxer: 'mpegts', video: ['h264', 'hevc', ...OLD_MPEG], audio: BROADCAST_AUDIO },
  flv: { title: 'FLV', muxer: 'flv', video: ['h264', 'hevc', 'av1', 'vp9'], audio: ['aac', 'mp3', 'opus'] },
  wav: { title: 'WAV', muxer: 'wav', video: [], audio: PCM, options: { rf64: 'auto' } },
};

/** Undefined when the container takes the codec, which has libav's name. */
export function whyNotHeld(format: ContainerFormat, codec: string): string | undefined {
  const { title, video, audio } = CONTAINERS[format];
  if (video.includes(codec) || audio.includes(codec)) return undefined;
  return `${title} cannot hold ${codec}; it takes ${[...video, ...audio].join(', ')}`;
}
